cmake_minimum_required(VERSION 3.18...3.30)
project(prophunt_hpc LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(native src/prophunt_hpc/native)
file(GLOB bindings CONFIGURE_DEPENDS ${native}/bind/*.cpp)
nanobind_add_module(_core NOMINSIZE ${bindings} ${native}/decode/sweep_portable.cpp)
target_include_directories(_core PRIVATE ${native})

# No -march=native: a cluster's login and compute nodes often differ. Relay-BP's kernel is built
# once for each instruction set, and picks one as it runs.
target_compile_options(_core PRIVATE -Wall -Wextra -ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(_core PRIVATE -mpopcnt)
  target_compile_definitions(_core PRIVATE PROPHUNT_X86)
  target_sources(_core PRIVATE ${native}/decode/sweep_avx2.cpp ${native}/decode/sweep_avx512.cpp)
  set_source_files_properties(${native}/decode/sweep_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  set_source_files_properties(${native}/decode/sweep_avx512.cpp PROPERTIES COMPILE_OPTIONS -mavx512bw)
endif()

option(PROPHUNT_SANITIZE "Build with AddressSanitizer and UBSan, for `make sanitize`" OFF)
if(PROPHUNT_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -O1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

install(TARGETS _core LIBRARY DESTINATION prophunt_hpc/native)
