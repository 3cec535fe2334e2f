// Union-find.
#pragma once
#include <numeric>
#include <vector>

namespace prophunt {

class DisjointSets {
  public:
    explicit DisjointSets(int size = 0) { reset(size); }

    void reset(int size) {
        parents_.resize(size);
        std::iota(parents_.begin(), parents_.end(), 0);
    }

    // The least member of the item's set.
    int root(int item) {
        while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
        return item;
    }

    void join(int a, int b) {
        a = root(a), b = root(b);
        a < b ? parents_[b] = a : parents_[a] = b;
    }

  private:
    std::vector<int> parents_;
};

}  // namespace prophunt
