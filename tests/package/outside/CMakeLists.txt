# A user's project. It fetches Schwarzwald from SCHWARZWALD_URL if that is set, and else finds it.
cmake_minimum_required(VERSION 3.21)
project(Outside LANGUAGES C CXX)

if(SCHWARZWALD_URL)
  include(FetchContent)
  FetchContent_Declare(schwarzwald GIT_REPOSITORY ${SCHWARZWALD_URL} GIT_TAG ${SCHWARZWALD_TAG})
  FetchContent_MakeAvailable(schwarzwald)
else()
  find_package(Schwarzwald 1.0 REQUIRED)
endif()

add_executable(embedded embedded.c)
target_link_libraries(embedded PRIVATE Schwarzwald::schwarzwald p4est sc)

add_executable(from_cxx from_cxx.cpp)
target_compile_options(from_cxx PRIVATE -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(from_cxx PRIVATE Schwarzwald::schwarzwald)
