#pragma once

#include "driver/sql/lexer.hpp"

namespace tidepool::driver::sql {

/// Watches a text's tokens for statements whose effect outlives the server's reset of a session.
/// In doubt it says yes: that costs a request or a login, while a miss would leak to a stranger.
class SessionEffects {
 public:
  void see(const Token& token);

  // What stands in a string counts only if the text also executes something.
  bool may_change_isolation() const {
    return direct_.isolation || (executes_ && quoted_.isolation);
  }
  bool may_change_security_context() const {
    return direct_.security_context || (executes_ && quoted_.security_context);
  }

 private:
  struct Findings {
    void see(const Token& token);

    bool isolation = false;
    bool security_context = false;
    Token previous;
    Token before_previous;
  };

  Findings direct_;
  Findings quoted_;
  bool executes_ = false;
};

}  // namespace tidepool::driver::sql
