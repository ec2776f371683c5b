cmake_minimum_required(VERSION 3.20)
project(renderer CXX)
add_executable(render render.cpp)

enable_testing()
find_program(TANGENTLESS tangentless REQUIRED)
add_test(NAME draw COMMAND render teapot.pfm)
add_test(NAME snapshot
  COMMAND ${TANGENTLESS} snapshot teapot.pfm --references ${PROJECT_SOURCE_DIR}/references)
# An image that is left over from the last run must not pass for a new one.
add_test(NAME clean COMMAND ${CMAKE_COMMAND} -E rm -f teapot.pfm)
set_tests_properties(draw PROPERTIES FIXTURES_SETUP images)
set_tests_properties(snapshot PROPERTIES FIXTURES_REQUIRED images)
set_tests_properties(clean PROPERTIES FIXTURES_CLEANUP images)
