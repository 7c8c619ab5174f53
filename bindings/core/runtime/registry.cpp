#include "runtime/registry.h"

#include <algorithm>
#include <iterator>

#include "kernels.h"
#include "runtime/runtime.h"

namespace turbocam {
namespace {

struct Entry {
  const char* name;
  int (*call)(void**);
  const halide_filter_metadata_t* (*metadata)();
};

#define ENTRY(name) {#name, kernel::name##_argv, kernel::name##_metadata},
constexpr Entry kEntries[] = {TURBOCAM_KERNELS(ENTRY)};

halide_scalar_value_t scalar(double number, halide_type_t type) {
  halide_scalar_value_t value;
  if (type.code == halide_type_float) {
    value.u.f32 = static_cast<float>(number);
  } else {
    value.u.i64 = static_cast<int64_t>(number);  // all targets are little-endian
  }
  return value;
}

}  // namespace

std::vector<std::string> kernel_names() {
  std::vector<std::string> names;
  for (const Entry& entry : kEntries) names.emplace_back(entry.name);
  return names;
}

void call_kernel(const std::string& name, const std::vector<KernelArgument>& arguments) {
  const Entry* entry = std::find_if(std::begin(kEntries), std::end(kEntries),
                                    [&](const Entry& e) { return name == e.name; });
  require(entry != std::end(kEntries), "no such kernel");
  const halide_filter_metadata_t& declared = *entry->metadata();
  require(arguments.size() == size_t(declared.num_arguments), "wrong number of kernel arguments");

  std::vector<halide_scalar_value_t> scalars(arguments.size());
  std::vector<void*> pointers;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const double* number = std::get_if<double>(&arguments[i]);
    require(
        (declared.arguments[i].kind == halide_argument_kind_input_scalar) == (number != nullptr),
        "a kernel was given a number for a buffer, or a buffer for a number");
    if (number) scalars[i] = scalar(*number, declared.arguments[i].type);
    pointers.push_back(number ? static_cast<void*>(&scalars[i]) : std::get<1>(arguments[i]));
  }
  const Running running;
  check(entry->call(pointers.data()));
}

}  // namespace turbocam
