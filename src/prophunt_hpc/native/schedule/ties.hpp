// Gates tied into orbits by a group of code symmetries. Tied gates share a layer.
#pragma once
#include <numeric>

#include "schedule/tanner.hpp"

namespace prophunt {

struct Ties {
    // Each element permutes the vertices. The identity is one.
    std::vector<Ints> elements;
    std::vector<Ints> orbits;
    Ints orbit_of;
    Ints orbit_size;  // By vertex: the size of its orbit if it is the orbit's first, else 0.
    Ints to_leader;   // By vertex: the element that takes it to its orbit's first.

    Ties(const Tanner& code, std::vector<Ints> group)
        : elements(std::move(group)), orbit_of(code.num_gates(), -1) {
        for (int vertex = 0; vertex < code.num_vertices(); ++vertex) {
            int best = 0, fixing = 0;
            for (int index = 0; index < int(elements.size()); ++index) {
                if (elements[index].at(vertex) < elements[best][vertex]) best = index;
                fixing += elements[index][vertex] == vertex;
            }
            if (!fixing) throw std::invalid_argument("the group lacks the identity");
            to_leader.push_back(best);
            orbit_size.push_back(leader(vertex) == vertex ? int(elements.size()) / fixing : 0);
        }
        for (int gate = 0; gate < code.num_gates(); ++gate)
            if (orbit_of[gate] < 0) add_orbit(code, gate);
    }

    static Ties none(const Tanner& code) {
        Ints identity(code.num_vertices());
        std::iota(identity.begin(), identity.end(), 0);
        return Ties(code, {identity});
    }

    int size() const { return int(orbits.size()); }
    int leader(int vertex) const { return elements[to_leader[vertex]][vertex]; }

  private:
    void add_orbit(const Tanner& code, int gate) {
        orbits.emplace_back();
        for (const Ints& element : elements) {
            const int image = code.image(gate, element);
            if (image < 0 || code.gates[image].pauli != code.gates[gate].pauli)
                throw std::invalid_argument("a permutation is no symmetry of the code");
            orbit_of[image] = size() - 1;
            orbits.back().push_back(image);
        }
    }
};

}  // namespace prophunt
