#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string_view>

#include "tds/error.hpp"

namespace tidepool::test {

/// Whether `action` throws a `tds::Error` of this fault whose message contains `text`.
inline testing::AssertionResult throws(tds::Fault fault, std::string_view text,
                                       const std::function<void()>& action) {
  try {
    action();
  } catch (const tds::Error& error) {
    const bool has_text = std::string_view(error.what()).find(text) != std::string_view::npos;
    if (error.fault() == fault && has_text) return testing::AssertionSuccess();
    return testing::AssertionFailure() << "fault " << int(error.fault()) << ": " << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace tidepool::test
