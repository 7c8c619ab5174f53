# turbocam for an app:
#   add_subdirectory(this/folder turbocam)
#   target_link_libraries(your_app PRIVATE turbocam)
cmake_minimum_required(VERSION 3.18)
project(turbocam LANGUAGES CXX)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources core/*.cpp)
add_library(turbocam STATIC ${sources})
set_target_properties(turbocam PROPERTIES
  CXX_STANDARD 17 CXX_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
target_include_directories(turbocam PUBLIC include)
target_include_directories(turbocam PRIVATE core)
target_include_directories(turbocam SYSTEM PRIVATE kernels)
# Without fused multiply-add, the core's tables come out as they do on the host.
target_compile_options(turbocam PRIVATE -O2 -ffp-contract=off)
target_link_libraries(turbocam PRIVATE
  "${CMAKE_CURRENT_SOURCE_DIR}/kernels/libturbocam_kernels.a" Threads::Threads ${CMAKE_DL_LIBS})
if(ANDROID)
  target_link_libraries(turbocam PRIVATE log)
endif()
