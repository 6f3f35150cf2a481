cmake_minimum_required(VERSION 3.18...3.30)
project(tannery LANGUAGES NONE)

install(DIRECTORY gpu/ DESTINATION tannery/gpu)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(WARNING "No C++ compiler: tannery is installed without its cpu back end.")
  return()
endif()
enable_language(CXX)
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" OR MSVC)
  message(WARNING "The cpu back end needs GCC or Clang: tannery is installed without it.")
  return()
endif()

find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(WARNING "Python's headers are missing: tannery is installed without its cpu back end.")
  return()
endif()
find_package(nanobind CONFIG REQUIRED)

set(TANNERY_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

function(add_target name)
  set(module _simd_${name})
  nanobind_add_module(${module} NOMINSIZE NOSTRIP
    host/simd/module.cpp host/simd/bind_graph_codes.cpp host/simd/bind_ldpc.cpp
    host/simd/bind_codebooks.cpp)
  target_include_directories(${module} PRIVATE gpu/algorithms)
  target_compile_features(${module} PRIVATE cxx_std_17)
  target_compile_definitions(${module} PRIVATE TN_TARGET_${name} TN_MODULE_NAME=${module})
  # Fused multiply-adds would round differently from NumPy and CUDA.
  target_compile_options(${module} PRIVATE -ffp-contract=off -fno-math-errno -Wall -Wextra ${ARGN})
  if(TANNERY_SANITIZE)
    target_compile_options(${module} PRIVATE
      -O1 -g1 -fsanitize=${TANNERY_SANITIZE} -fno-sanitize-recover=all)
    target_link_options(${module} PRIVATE -fsanitize=${TANNERY_SANITIZE})
  endif()
  install(TARGETS ${module} LIBRARY DESTINATION tannery)
endfunction()

add_target(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
  add_target(avx2 ${avx2})
  add_target(avx512 ${avx2} -mavx512f -mavx512bw -mavx512vl -mavx512dq
    -mavx512vbmi -mavx512vbmi2 -mgfni)
endif()
