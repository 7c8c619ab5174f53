// Every kernel by name, for tests and benchmarks on the host and on a device.
#pragma once

#include <HalideRuntime.h>

#include <string>
#include <variant>
#include <vector>

namespace turbocam {

using KernelArgument = std::variant<double, halide_buffer_t*>;

std::vector<std::string> kernel_names();

// Numbers are converted to the types that the kernel declares.
void call_kernel(const std::string& name, const std::vector<KernelArgument>& arguments);

}  // namespace turbocam
