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
set(TANNERY_TARGETS "$ENV{TANNERY_TARGETS}" CACHE STRING
  "all, or the targets to build beside portable. By default, the best for this processor")

# For each target: the bytes of a vector, and the compiler's options.
set(portable 16)
set(neon 16)
set(avx2_options -mavx2 -mbmi -mbmi2 -mpopcnt -mfma)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # Otherwise it copies structs 16 bytes at a time, and makes constants anew inside loops.
  list(APPEND avx2_options -mmove-max=512 -mstore-max=512 -mtune-ctrl=^inter_unit_moves_to_vec)
endif()
set(avx512_options ${avx2_options} -mavx512f -mavx512bw -mavx512vl -mavx512dq)
set(avx2 32 ${avx2_options})
set(avx512bw 64 ${avx512_options})
set(avx2gfni ${avx2})
set(avx512 ${avx512bw} -DTN_HAS_VBMI)
if(TANNERY_GFNI_STAND_IN)
  # The tests run these two targets on processors that lack their instructions.
  list(APPEND avx2gfni --include=${TANNERY_GFNI_STAND_IN})
  list(APPEND avx512 --include=${TANNERY_GFNI_STAND_IN})
else()
  list(APPEND avx2gfni -mgfni)
  list(APPEND avx512 -mgfni -mavx512vbmi -mavx512vbmi2)
endif()

set(processor ${CMAKE_SYSTEM_PROCESSOR})
if(CMAKE_OSX_ARCHITECTURES)
  set(processor ${CMAKE_OSX_ARCHITECTURES})
endif()
if(processor MATCHES "^(x86_64|AMD64|amd64)$")
  set(possible avx512 avx512bw avx2gfni avx2 portable)
elseif(processor MATCHES "^(aarch64|arm64)$")
  set(possible neon portable)
else()
  set(possible portable)
endif()

string(REGEX REPLACE "[, ]+" ";" wanted "${TANNERY_TARGETS}")
if(wanted STREQUAL "all" OR (NOT wanted AND CMAKE_CROSSCOMPILING))
  set(wanted ${possible})
elseif(NOT wanted)
  try_run(status is_compiled ${CMAKE_BINARY_DIR}
    ${CMAKE_SOURCE_DIR}/host/simd/targets/list_supported.cpp
    CXX_STANDARD 17 RUN_OUTPUT_VARIABLE supported)
  list(APPEND supported portable)
  list(GET supported 0 wanted)
  if(NOT wanted IN_LIST possible)
    set(wanted ${possible})
  endif()
endif()
list(APPEND wanted portable)
list(REMOVE_DUPLICATES wanted)
message(STATUS "tannery: building the targets ${wanted}")

function(set_up library)
  target_include_directories(${library} PRIVATE gpu/algorithms host/simd)
  target_compile_features(${library} PRIVATE cxx_std_17)
  # Fused multiply-adds would round differently from NumPy and CUDA.
  target_compile_options(${library} PRIVATE -ffp-contract=off -fno-math-errno -Wall -Wextra ${ARGN})
  set_target_properties(${library} PROPERTIES
    CXX_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # That pass pulls apart the chains that a Bundle interleaves, and GCC 12 warns of its own
    # AVX-512 headers.
    target_compile_options(${library} PRIVATE -fno-tree-ter -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
  if(TANNERY_SANITIZE)
    target_compile_options(${library} PRIVATE
      -O1 -g1 -fsanitize=${TANNERY_SANITIZE} -fno-sanitize-recover=all)
    target_link_options(${library} PRIVATE -fsanitize=${TANNERY_SANITIZE})
  endif()
endfunction()

set(sources graph/algebraic_group graph/table_group graph/words graph/trials graph/product_trials
  ldpc/propagation ldpc/words ldpc/hard ldpc/peeling noise/errors noise/gaussians fields/tables
  transform codebooks graph/genie_words graph/chains chase/vertex chase/soft_words
  noise/symbols trellis rows graph/row_trials)
list(TRANSFORM sources REPLACE "(.+)" "host/simd/\\1.cpp")

add_library(bindings OBJECT host/simd/bindings/module.cpp)
set_up(bindings -O1)
foreach(name ${wanted})
  if(NOT name IN_LIST possible)
    message(FATAL_ERROR "TANNERY_TARGETS must be all, or some of ${possible}, not ${name}")
  endif()
  set(options ${${name}})
  list(POP_FRONT options bytes)
  list(APPEND options -DTN_TARGET="targets/${name}.h" -DTN_VECTOR_BYTES=${bytes})
  nanobind_add_module(_simd_${name} NOMINSIZE NOSTRIP ${sources} $<TARGET_OBJECTS:bindings>)
  set_up(_simd_${name} ${options} -O2 -ftree-vectorize)
  # The headers are a large part of each file's time, so a few files are compiled as one.
  set_target_properties(_simd_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
  install(TARGETS _simd_${name} LIBRARY DESTINATION tannery)
  if(TANNERY_TEST_PRIMITIVES)
    add_executable(primitives_${name} tests/targets/primitives.cpp)
    set_up(primitives_${name} ${options} -O1)
  endif()
endforeach()
target_link_libraries(bindings PRIVATE nanobind-static)
# It only reads arguments, and is a large part of the build.
target_compile_options(nanobind-static PRIVATE -O1)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
