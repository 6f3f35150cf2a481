// Prints the targets that this processor runs, as a CMake list.
#include <cstdio>

#include "supported.h"

int main() {
    tannery::for_each_supported_target([](const char *name) { std::printf("%s;", name); });
}
