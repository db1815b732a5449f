// Compiles a text as a chunk of Lua, and does not run it.

#include "lauxlib.h"

int parse(const char *text, size_t length) {
    static lua_State *state;
    if (!state) state = luaL_newstate();
    int is_valid = luaL_loadbufferx(state, text, length, "input", "t") == LUA_OK;
    lua_settop(state, 0);
    return is_valid;
}
