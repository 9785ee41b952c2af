// Node's odbc package.
const assert = require('node:assert/strict');
const odbc = require('odbc');

const table = process.env.TABLE;
const row = [1, 2n ** 62n, 0.1, 12.5, 'Tromsø 釧路 🌊', 'ebb ≈ flow '.repeat(2000), '2024-02-29 07:08:09.123'];
const nulls = [2, null, null, null, null, null, null];

async function main() {
  let db = await odbc.connect(process.env.CONNECTION_STRING);
  const [first] = await db.query('SELECT @@SPID AS spid');
  await db.query(`CREATE TABLE ${table} (id int, big bigint, ratio float, price decimal(9,2),
                  name nvarchar(40), story nvarchar(max), seen datetime2(3))`);
  await db.beginTransaction();
  for (const values of [row, nulls]) {
    await db.query(`INSERT INTO ${table} VALUES (?, ?, ?, ?, ?, ?, ?)`, values);
  }
  await db.commit();
  await db.beginTransaction();
  await db.query(`DELETE FROM ${table}`);
  await db.rollback();
  await db.close();

  db = await odbc.connect(process.env.CONNECTION_STRING);
  const [second] = await db.query('SELECT @@SPID AS spid');
  const rows = await db.query(`SELECT * FROM ${table} ORDER BY id`);
  await db.query(`DROP TABLE ${table}`);
  await db.close();
  assert.deepEqual(Array.from(rows, Object.values), [row, nulls]);
  console.log(`sessions ${first.spid} ${second.spid}`);
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
