#pragma once

#include <openssl/types.h>

#include <memory>
#include <string>

#include "server/net/scratch_folder.hpp"
#include "server/test_server.hpp"

namespace tidepool::test::server {

/// A fresh authority, the server's certificate from it, and the TLS context that presents it.
class Certificates {
 public:
  explicit Certificates(const Options& options);

  SSL_CTX* context() const { return context_.get(); }
  std::string ca_file();
  std::string certificate_file();

 private:
  std::string write(const char* name, X509* certificate);

  std::shared_ptr<X509> authority_;
  std::shared_ptr<X509> certificate_;
  std::shared_ptr<SSL_CTX> context_;
  std::optional<ScratchFolder> folder_;
};

}  // namespace tidepool::test::server
