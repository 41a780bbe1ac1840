#include "generate/method.h"

#include <string.h>

#include "generate/bernstein/bernstein.h"
#include "generate/goldberg/goldberg.h"
#include "generate/shrinkwrap/shrinkwrap.h"
#include "generate/watershed/watershed.h"

static const method *const methods[] = {
    &octree_method,  &midnormal_method, &slidnormal_method, &gradnormal_method,
    &pyramid_method, &bernstein_method, &watershed_method,  &shrinkwrap_method,
};

const isocert_method_info *isocert_method_at(size_t index) {
    return index < LENGTH(methods) ? &methods[index]->info : NULL;
}

const method *method_named(const char *name) {
    for (size_t index = 0; index < LENGTH(methods); index++) {
        if (!name || strcmp(methods[index]->info.name, name) == 0) return methods[index];
    }
    return NULL;
}
