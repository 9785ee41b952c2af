# R's RODBC. sqlSave() is its way to send parameters.
library(RODBC)

table <- Sys.getenv("TABLE")
written <- data.frame(
  id = 1:2, ratio = c(0.1, NA), price = c(12.5, NA), name = c("Tromsø", NA),
  born = c("2024-02-29", NA)
)

connect <- function() odbcDriverConnect(Sys.getenv("CONNECTION_STRING"))
ask <- function(db, sql, ...) {
  result <- sqlQuery(db, sub("TABLE_NAME", table, sql), errors = FALSE, ...)
  if (identical(result, -1L)) stop(odbcGetErrMsg(db))
  invisible(result)
}

db <- connect()
first <- ask(db, "SELECT @@SPID AS spid")$spid
ask(db, "CREATE TABLE TABLE_NAME (id int, ratio float, price decimal(9,2), name nvarchar(20), born varchar(10))")
stopifnot(odbcSetAutoCommit(db, FALSE) == 0)
sqlSave(db, written, table, append = TRUE, rownames = FALSE)
stopifnot(odbcEndTran(db, commit = TRUE) == 0)
ask(db, "DELETE FROM TABLE_NAME")
stopifnot(odbcEndTran(db, commit = FALSE) == 0)
odbcClose(db)

db <- connect()
second <- ask(db, "SELECT @@SPID AS spid")$spid
rows <- ask(db, "SELECT * FROM TABLE_NAME ORDER BY id", as.is = c(FALSE, FALSE, FALSE, TRUE, TRUE))
ask(db, "DROP TABLE TABLE_NAME")
odbcClose(db)
stopifnot(all.equal(rows, written))
cat(sprintf("sessions %d %d\n", first, second))
