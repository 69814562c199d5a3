/* Mistakes that roost/roost.hpp must not compile; see refusals.sh. */
#include <roost/roost.hpp>

struct padded {
    std::uint8_t protocol;
    std::uint32_t address;
};

struct versioned {
    int id, version;
    bool operator==(const versioned &other) const
    {
        return id == other.id;
    }
};

struct named {
    std::string name;
};

bool use(roost::map<int, std::unique_ptr<int>> &owners)
{
#if CASE == 1 /* both: the key has padding */
    roost::map<padded, int> wrong;
#elif CASE == 2 /* both: needs a plain key without padding */
    roost::set<padded, roost::bytewise> wrong;
#elif CASE == 3 /* both: the key has its own equality */
    roost::set<versioned> wrong;
#elif CASE == 4 /* both: the key needs a Hash */
    roost::set<named> wrong;
#elif CASE == 5 /* both: compared by its address */
    roost::set<const char *> wrong;
#elif CASE == 6 /* both: find copies the value */
    owners.find(1);
#elif CASE == 7 /* both: the value must be copyable */
    owners.update(1, [](auto &) {});
#elif CASE == 8 /* both: discards qualifiers|not marked const */
    owners.visit(1, [](auto &value) { value.reset(); });
#elif CASE == 9 /* both: conversion|could not bind */
    owners.erase("one");
#endif
    return owners.insert(1, std::make_unique<int>(1));
}
