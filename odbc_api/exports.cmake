# What libtidepool.so exports: the ODBC functions, `tidepool_*`, and aliases for libltdl.
#
# At every connect unixODBC looks each entry point up again, first as libtidepool_LTX_<name>. A
# look-up that fails costs several times one that succeeds, so every name that it tries is defined.

set(plain_functions
  AllocConnect AllocEnv AllocHandle AllocStmt BindCol BindParameter Cancel CancelHandle CloseCursor
  CopyDesc DescribeParam Disconnect EndTran Execute ExtendedFetch Fetch FetchScroll FreeConnect
  FreeEnv FreeHandle FreeStmt GetData GetEnvAttr GetFunctions GetStmtOption MoreResults NumParams
  NumResultCols ParamData ParamOptions PutData RowCount SetDescRec SetEnvAttr SetPos Transact)
set(text_functions
  BrowseConnect ColAttribute ColAttributes ColumnPrivileges Columns Connect DescribeCol
  DriverConnect Error ExecDirect ForeignKeys GetConnectAttr GetConnectOption GetCursorName
  GetDescField GetDescRec GetDiagField GetDiagRec GetInfo GetStmtAttr GetTypeInfo NativeSql Prepare
  PrimaryKeys ProcedureColumns Procedures SetConnectAttr SetConnectOption SetCursorName SetDescField
  SetStmtAttr SetStmtOption SpecialColumns Statistics TablePrivileges Tables)

set(aliases "")
set(entry_points "")
macro(add_entry_point name function)
  list(APPEND aliases "LINKER:--defsym=libtidepool_LTX_${name}=${function}")
  list(APPEND entry_points ${name})
endmacro()

foreach(name IN LISTS plain_functions text_functions)
  add_entry_point(SQL${name} SQL${name})
endforeach()
foreach(name IN LISTS text_functions)
  add_entry_point(SQL${name}A SQL${name})
  add_entry_point(SQL${name}W SQL${name}W)
endforeach()
foreach(name AllocHandleStd BindParam BulkOperations DataSources DataSourcesA DataSourcesW Drivers
             DriversA DriversW SetParam SetScrollOptions)
  add_entry_point(SQL${name} unsupported_function)
endforeach()
add_entry_point(SQLDriverLoad unused_hook)
add_entry_point(SQLDriverUnload unused_hook)
# The benchmark's do-nothing driver exports the same.
set_target_properties(tidepool_odbc PROPERTIES ENTRY_POINTS "${entry_points}")

set(version_script ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(tidepool_odbc PRIVATE ${aliases} LINKER:--version-script=${version_script})
set_target_properties(tidepool_odbc PROPERTIES LINK_DEPENDS ${version_script})
