/* A user's program on roost/roost.hpp: an exception passes a callback, and an object is freed. */
#include <cstdio>
#include <roost/roost.hpp>

static bool store_works()
{
    const auto object = std::make_shared<int>(7);
    try {
        roost::map<std::string, std::shared_ptr<int>> store;
        store.insert("seven", object);
        store.update("seven", [](const std::shared_ptr<int> &value) {
            throw std::out_of_range(std::to_string(*value));
        });
    } catch (const std::exception &error) {
        return error.what() == std::string("7") && object.use_count() == 1;
    }
    return false;
}

int main()
{
    const bool right = store_works();
    std::printf("%s %s\n", right ? "ok" : "wrong", roost_version());
    return right ? 0 : 1;
}
