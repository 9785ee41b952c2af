#pragma once

// ODBC's headers, and the numbers and structs that SQL Server's drivers add to them.

#include <sql.h>
#include <sqlext.h>
#include <sqlucode.h>

namespace tidepool::driver {

static_assert(sizeof(SQLWCHAR) == sizeof(char16_t), "SQLWCHAR must be UTF-16");

namespace sql_type {
constexpr SQLSMALLINT kVariant = -150;
constexpr SQLSMALLINT kUdt = -151;
constexpr SQLSMALLINT kXml = -152;
constexpr SQLSMALLINT kTable = -153;
constexpr SQLSMALLINT kTime2 = -154;
constexpr SQLSMALLINT kTimestampOffset = -155;
}  // namespace sql_type

namespace c_type {
constexpr SQLSMALLINT kTime2 = 0x4000;
constexpr SQLSMALLINT kTimestampOffset = 0x4001;
}  // namespace c_type

namespace descriptor_field {
constexpr SQLSMALLINT kColumnHidden = 1211;
constexpr SQLSMALLINT kColumnKey = 1212;
constexpr SQLSMALLINT kColumnCollation = 1214;
constexpr SQLSMALLINT kVariantType = 1215;
constexpr SQLSMALLINT kVariantSqlType = 1216;
constexpr SQLSMALLINT kVariantServerType = 1217;
constexpr SQLSMALLINT kUdtCatalogName = 1218;
constexpr SQLSMALLINT kUdtSchemaName = 1219;
constexpr SQLSMALLINT kUdtTypeName = 1220;
constexpr SQLSMALLINT kUdtAssemblyTypeName = 1221;
constexpr SQLSMALLINT kXmlCollectionCatalogName = 1222;
constexpr SQLSMALLINT kXmlCollectionSchemaName = 1223;
constexpr SQLSMALLINT kXmlCollectionName = 1224;
constexpr SQLSMALLINT kCatalogName = 1225;
constexpr SQLSMALLINT kSchemaName = 1226;
constexpr SQLSMALLINT kTypeName = 1227;
constexpr SQLSMALLINT kColumnHasDefaultValue = 1233;
constexpr SQLSMALLINT kServerType = 1235;
}  // namespace descriptor_field

namespace statement_attribute {
constexpr SQLINTEGER kDeferPrepare = 1232;
constexpr SQLINTEGER kParameterFocus = 1236;
constexpr SQLINTEGER kNameScope = 1237;
}  // namespace statement_attribute

namespace connection_attribute {
constexpr SQLINTEGER kIntegratedSecurity = 1203;
constexpr SQLINTEGER kPreserveCursors = 1204;
constexpr SQLINTEGER kBulkCopy = 1219;
constexpr SQLINTEGER kEncrypt = 1223;
constexpr SQLINTEGER kMarsEnabled = 1224;
constexpr SQLINTEGER kOldPassword = 1226;
constexpr SQLINTEGER kIsolation = 1227;
constexpr SQLINTEGER kTrustServerCertificate = 1228;
constexpr SQLINTEGER kConnectionDead = 1244;
constexpr SQLINTEGER kResetConnection = 1246;
constexpr SQLINTEGER kAccessToken = 1256;
constexpr SQLINTEGER kSpid = 1401;
}  // namespace connection_attribute

namespace diagnostic_field {
constexpr SQLSMALLINT kMessageState = -1150;
constexpr SQLSMALLINT kSeverity = -1151;
constexpr SQLSMALLINT kServerName = -1152;
constexpr SQLSMALLINT kProcedureName = -1153;
constexpr SQLSMALLINT kLine = -1154;
}  // namespace diagnostic_field

constexpr SQLUINTEGER kSnapshotIsolation = 0x20;

struct Time2Struct {
  SQLUSMALLINT hour;
  SQLUSMALLINT minute;
  SQLUSMALLINT second;
  SQLUINTEGER fraction;
};

struct TimestampOffsetStruct {
  SQLSMALLINT year;
  SQLUSMALLINT month;
  SQLUSMALLINT day;
  SQLUSMALLINT hour;
  SQLUSMALLINT minute;
  SQLUSMALLINT second;
  SQLUINTEGER fraction;
  SQLSMALLINT timezone_hour;
  SQLSMALLINT timezone_minute;
};

}  // namespace tidepool::driver
