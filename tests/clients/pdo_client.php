<?php
// PHP's PDO ODBC, which sends and returns every value as text.

$table = getenv('TABLE');
$row = ['1', '1', '-9223372036854775808', '12.50', 'Tromsø 釧路 🌊', '2024-02-29 07:08:09.123'];
$nulls = ['2', null, null, null, null, null];

function connect(): PDO
{
    return new PDO('odbc:' . getenv('CONNECTION_STRING'));
}

$db = connect();
$first = $db->query('SELECT @@SPID')->fetchColumn();
$db->exec("CREATE TABLE $table (id int, flag bit, big bigint, price decimal(9,2),
                                name nvarchar(40), seen datetime2(3))");
$db->beginTransaction();
$insert = $db->prepare("INSERT INTO $table VALUES (?, ?, ?, ?, ?, ?)");
$insert->execute($row);
$insert->execute($nulls);
$db->commit();
$db->beginTransaction();
$db->exec("DELETE FROM $table");
$db->rollBack();
$insert = $db = null;

$db = connect();
$second = $db->query('SELECT @@SPID')->fetchColumn();
$rows = $db->query("SELECT * FROM $table ORDER BY id")->fetchAll(PDO::FETCH_NUM);
$db->exec("DROP TABLE $table");
if ($rows !== [$row, $nulls]) {
    throw new UnexpectedValueException(var_export($rows, true));
}
echo "sessions $first $second\n";
