// Compiles each statement of a text for an empty database in memory, and runs none.

#include <stddef.h>

#include "sqlite3.h"

int parse(const char *text, size_t length) {
    static sqlite3 *database;
    if (!database) sqlite3_open(":memory:", &database);
    int is_valid = 1;
    for (const char *rest = text, *end = text + length; rest < end; text = rest) {
        sqlite3_stmt *statement;
        is_valid &= sqlite3_prepare_v2(database, text, end - text, &statement, &rest) == SQLITE_OK;
        sqlite3_finalize(statement);
        if (rest == text) break;
    }
    return is_valid;
}
