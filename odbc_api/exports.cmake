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
foreach(name IN LISTS plain_functions text_functions)
  list(APPEND aliases "LINKER:--defsym=libtidepool_LTX_SQL${name}=SQL${name}")
endforeach()
foreach(name IN LISTS text_functions)
  list(APPEND aliases "LINKER:--defsym=libtidepool_LTX_SQL${name}A=SQL${name}"
                      "LINKER:--defsym=libtidepool_LTX_SQL${name}W=SQL${name}W")
endforeach()

set(version_script ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(tidepool_odbc PRIVATE ${aliases} LINKER:--version-script=${version_script})
set_target_properties(tidepool_odbc PROPERTIES LINK_DEPENDS ${version_script})
