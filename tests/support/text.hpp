#pragma once

#include <gtest/gtest.h>

#include <string>
#include <string_view>

namespace tidepool::test {

/// Both expect well-formed text, and are independent of the driver's own conversions.
std::u16string to_utf16(std::string_view utf8);
std::string to_utf8(std::u16string_view utf16);

/// EXPECT_TRUE(contains(text, "part")) shows the whole text when it fails.
testing::AssertionResult contains(std::string_view text, std::string_view part);

}  // namespace tidepool::test
