// A small program that the build runs to learn which targets this processor supports. It prints
// them as a CMake list.
#include <cstdio>

#include "supported.h"

int main() {
    tannery::for_each_supported_target([](const char *name) { std::printf("%s;", name); });
}
