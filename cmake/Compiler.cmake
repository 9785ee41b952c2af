# Language level, warnings and sanitizers for every target.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                    -fstack-protector-strong)
add_link_options(LINKER:-z,relro,-z,now)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 gives this warning falsely inside std::string, for "text" + std::string.
  add_compile_options(-Wno-restrict)
endif()

if(TIDEPOOL_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()

if(TIDEPOOL_SANITIZE)
  add_compile_options(-fsanitize=${TIDEPOOL_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=${TIDEPOOL_SANITIZE})
endif()

add_compile_definitions(
  TIDEPOOL_VERSION="${PROJECT_VERSION}"
  TIDEPOOL_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
  TIDEPOOL_VERSION_MINOR=${PROJECT_VERSION_MINOR}
  TIDEPOOL_VERSION_PATCH=${PROJECT_VERSION_PATCH})
