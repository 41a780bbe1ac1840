#include "server/http/headers.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char BLANKS[] = " \t";

/* What follows the first element of a comma-separated list that is named `name`; or NULL. */
static const char *find_element(const char *list, const char *name) {
    size_t length = strlen(name);
    while (list && *list) {
        list += strspn(list, " \t,");
        if (strcspn(list, " \t,;=") == length && strncasecmp(list, name, length) == 0) {
            return list + length + strspn(list + length, BLANKS);
        }
        list += strcspn(list, ",");
    }
    return NULL;
}

bool header_accepts_gzip(const char *value) {
    const char *rest = find_element(value, "gzip");
    if (!rest) rest = find_element(value, "*");
    if (!rest) return false;
    rest += strspn(rest, " \t;");
    return strncasecmp(rest, "q=", 2) != 0 || strtod(rest + 2, NULL) > 0;
}

bool header_matches_etag(const char *value, const char *etag) {
    return value && (strcmp(value, "*") == 0 || strstr(value, etag));
}

double header_preferred_wait(const char *value) {
    const char *rest = find_element(value, "wait");
    if (!rest || *rest != '=') return 0;
    double seconds = strtod(rest + strspn(rest, "= \t\""), NULL);
    return seconds > 0 ? seconds : 0;
}
