#include "job.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

namespace {

[[noreturn]] void fail(const std::string& what) {
  throw std::runtime_error(what + ": " + std::strerror(errno));
}

}  // namespace

Job::Job(std::string folder) : folder_(std::move(folder)) {
  std::vector<std::string> line(1);
  for (char letter : input("job.txt")) {
    if (letter == '\n') {
      lines_[line[0]].assign(line.begin() + 1, line.end());
      line.assign(1, "");
    } else if (letter == ' ') {
      line.emplace_back();
    } else {
      line.back() += letter;
    }
  }
}

const std::vector<std::string>& Job::words(const std::string& key) const {
  if (!has(key)) throw std::runtime_error("the job lacks " + key);
  return lines_.at(key);
}

const std::string& Job::word(const std::string& key) const { return words(key).at(0); }

size_t Job::count(const std::string& key) const { return words(key).size(); }

double Job::number(const std::string& key, size_t index) const {
  return std::strtod(words(key).at(index).c_str(), nullptr);
}

std::vector<char>& Job::input(const std::string& name) {
  std::FILE* file = std::fopen((folder_ + "/" + name).c_str(), "rb");
  if (!file || std::fseek(file, 0, SEEK_END) != 0) fail("cannot open " + name);
  std::vector<char>& bytes = output(name, static_cast<size_t>(std::ftell(file)));
  std::rewind(file);
  if (std::fread(bytes.data(), 1, bytes.size(), file) != bytes.size()) fail("cannot read " + name);
  std::fclose(file);
  return bytes;
}

std::vector<char>& Job::output(const std::string& name, size_t size) {
  return files_[name] = std::vector<char>(size);
}

void Job::save(const std::string& name) const {
  const std::vector<char>& bytes = files_.at(name);
  std::FILE* file = std::fopen((folder_ + "/" + name).c_str(), "wb");
  if (!file || std::fwrite(bytes.data(), 1, bytes.size(), file) != bytes.size() ||
      std::fclose(file)) {
    fail("cannot write the result");
  }
}

turbocam::Table Job::table(const char* key) {
  if (!has(key)) return {};
  turbocam::Table table{reinterpret_cast<const float*>(input(key).data()), {}};
  for (size_t i = 0; i < count(key); ++i)
    table.shape.push_back(static_cast<int32_t>(number(key, i)));
  return table;
}

void Job::bytes(const char* key, const void*& data, int64_t& size) {
  if (!has(key)) return;
  const std::vector<char>& contents = input(key);
  data = contents.data(), size = static_cast<int64_t>(contents.size());
}
