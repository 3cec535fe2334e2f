// Seeded randomness that gives the same stream with every compiler.
#pragma once
#include <cstdint>
#include <vector>

namespace prophunt {

using Word = std::uint64_t;

// The SplitMix64 finalizer (Steele, Lea and Flood).
inline Word scramble(Word x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
}

// A fixed random word for an index. The XOR of such words fingerprints a set.
inline Word key_of(Word index) { return scramble((index + 1) * 0x9e3779b97f4a7c15ULL); }

inline Word rotate(Word x, int by) { return (x << (by & 63)) | (x >> (-by & 63)); }

class Random {
  public:
    explicit Random(Word seed) : counter_(scramble(seed)) {}
    Word next() { return key_of(counter_++); }
    int below(std::size_t bound) { return int(((next() >> 32) * bound) >> 32); }
    double uniform() { return (double(next() >> 11) + 0.5) * 0x1p-53; }

    template <class T>
    const T& pick(const std::vector<T>& items) {
        return items[below(items.size())];
    }

    template <class T>
    void shuffle(std::vector<T>& items) {
        for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
    }

    template <class T>
    T take(std::vector<T>& items) {
        std::swap(items[below(items.size())], items.back());
        T item = items.back();
        items.pop_back();
        return item;
    }

  private:
    Word counter_;
};

}  // namespace prophunt
