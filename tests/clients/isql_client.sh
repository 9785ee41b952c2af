#!/usr/bin/env bash
# unixODBC's isql, or its Unicode twin iusql. Neither has parameters or connects twice.
set -euo pipefail

program=$1
target=(-k "$CONNECTION_STRING")
if [[ $program == iusql ]]; then
  # iusql needs a DSN, but passes on whatever follows its name.
  driver=${CONNECTION_STRING%%;*}
  printf '[client]\n%s\n' "${driver//[\{\}]/}" >"$ODBCINI"
  target=("client;${CONNECTION_STRING#*;}")
fi
ask() { "$program" -v -b -d'|' "${target[@]}"; }

rows=$(
  ask <<SQL
CREATE TABLE $TABLE (id int, name nvarchar(20), price decimal(9,2), seen datetime2(3))
INSERT INTO $TABLE VALUES (1, N'Saint-Malo', 12.50, '2024-02-29 07:08:09.123')
BEGIN TRANSACTION
INSERT INTO $TABLE (id) VALUES (2)
ROLLBACK
BEGIN TRANSACTION
INSERT INTO $TABLE (id) VALUES (3)
COMMIT
SELECT * FROM $TABLE ORDER BY id
DROP TABLE $TABLE
SQL
)
# iusql also prints the login's messages, which start with the driver's name in brackets.
diff <(grep -v '^\[.*Changed' <<<"$rows") <(printf '%s\n' '1|Saint-Malo|12.50|2024-02-29 07:08:09.123' '3|||')

if [[ $CONNECTION_STRING == *Tidepool* ]]; then
  ask <<<'{call tidepool_sessions}' | grep '|in.use|'
fi
