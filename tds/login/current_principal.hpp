#pragma once

#include <string>

namespace tidepool::tds {

/// Who a Kerberos login would be made as now; empty if there are no credentials.
std::string current_principal();

}  // namespace tidepool::tds
