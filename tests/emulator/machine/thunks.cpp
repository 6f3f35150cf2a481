// C functions that call Python ones. Unlike those of ctypes, they let exceptions through.
#include <Python.h>

#include <array>
#include <utility>

namespace {

// All of CuPy's entry points that are replaced take and return integers and pointers.
using Word = intptr_t;
using Thunk = Word (*)(Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word);

struct Target {
    PyObject *function;
    Word failure;
    bool returns_object;
};

constexpr size_t most_targets = 64;
Target targets[most_targets];
size_t target_count = 0;

template <size_t index, class... Words> Word call(Words... words) {
    const Target &target = targets[index];
    // What CuPy frees while Python shuts down needs no freeing.
    if (!Py_IsInitialized()) return target.returns_object ? Word(Py_NewRef(Py_None)) : 0;
    const PyGILState_STATE state = PyGILState_Ensure();
    PyObject *const result = PyObject_CallFunction(target.function, "nnnnnnnnnnn", words...);
    Word word = result ? reinterpret_cast<Word>(result) : target.failure;
    if (result && !target.returns_object) {
        word = PyLong_AsSsize_t(result);
        Py_DECREF(result);
    }
    PyGILState_Release(state);
    return word;
}

template <size_t... index> std::array<Thunk, most_targets> thunks(std::index_sequence<index...>) {
    return {call<index>...};
}

} // namespace

// `function` gets eleven words, of which those past the caller's arguments mean nothing.
extern "C" Thunk thunk_for(PyObject *function, Word failure, bool returns_object) {
    if (target_count == most_targets) return nullptr;
    Py_INCREF(function);
    targets[target_count] = {function, failure, returns_object};
    return thunks(std::make_index_sequence<most_targets>())[target_count++];
}
