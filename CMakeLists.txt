cmake_minimum_required(VERSION 3.18...3.30)
project(prophunt_hpc LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(native src/prophunt_hpc/native)
nanobind_add_module(_core NOMINSIZE ${native}/bind_model.cpp ${native}/bind_hunt.cpp ${native}/bind_anneal.cpp)

# No -march=native: a cluster's login and compute nodes often differ.
target_compile_options(_core PRIVATE -Wall -Wextra -ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(_core PRIVATE -mpopcnt)
endif()

install(TARGETS _core LIBRARY DESTINATION prophunt_hpc/native)
