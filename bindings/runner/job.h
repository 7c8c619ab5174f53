// A job as the host writes it (turbocam/android/_remote.py): a folder with job.txt, whose lines are
// a key and its words, and a file of bytes for each array.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "api/fields.h"

class Job {
 public:
  explicit Job(std::string folder);

  bool has(const std::string& key) const { return lines_.count(key) > 0; }
  const std::string& word(const std::string& key) const;
  double number(const std::string& key, size_t index = 0) const;
  size_t count(const std::string& key) const;

  // A reader for api/fields.h. A table's line is its shape, and its file has the same name.
  template <typename T>
  void value(const char* key, T& field) const {
    if (has(key)) field = static_cast<T>(static_cast<turbocam::NumberOf<T>>(number(key)));
  }
  template <typename T, size_t N>
  void value(const char* key, T (&field)[N]) const {
    for (size_t i = 0; has(key) && i < N; ++i) field[i] = static_cast<T>(number(key, i));
  }
  void flag(const char* key, int32_t& field) const { value(key, field); }
  turbocam::Table table(const char* key);
  void bytes(const char* key, const void*& data, int64_t& size);

  // The bytes of the file `name`, which stay until the job ends. An output starts as zeros.
  std::vector<char>& input(const std::string& name);
  std::vector<char>& output(const std::string& name, size_t size);
  void save(const std::string& name) const;

 private:
  const std::vector<std::string>& words(const std::string& key) const;

  std::string folder_;
  std::map<std::string, std::vector<std::string>> lines_;
  std::map<std::string, std::vector<char>> files_;
};
