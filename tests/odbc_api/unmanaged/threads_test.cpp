// Several threads on the handles of one connection.

#include <thread>
#include <vector>

#include "unmanaged/unmanaged.hpp"

namespace tidepool::test {
namespace {

TEST_F(Unmanaged, ThreadsThatShareAConnectionTakeTurns) {
  constexpr int kThreads = 8;
  constexpr int kRounds = 2000;
  std::vector<int> right_answers(kThreads);
  {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (int& right : right_answers) {
      threads.emplace_back([this, &right] {
        for (SQLULEN round = 1; round <= kRounds; ++round) {
          SQLHSTMT own = nullptr;
          SQLULEN rows = 0;
          SQLAllocHandle(SQL_HANDLE_STMT, connection, &own);
          SQLSetStmtAttr(own, SQL_ATTR_MAX_ROWS, number(static_cast<SQLLEN>(round)), 0);
          SQLGetStmtAttr(own, SQL_ATTR_MAX_ROWS, &rows, 0, nullptr);
          if (SQLFreeHandle(SQL_HANDLE_STMT, own) == SQL_SUCCESS && rows == round) ++right;
        }
      });
    }
  }
  EXPECT_EQ(right_answers, std::vector<int>(kThreads, kRounds));
  EXPECT_EQ(execute("select 1"), SQL_SUCCESS);
}

}  // namespace
}  // namespace tidepool::test
