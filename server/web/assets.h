/* The files of the web page, embedded at build time by web.cmake.
 *
 * The table always has an entry for "/". The page has no inline script or style and loads nothing
 * from another origin, so it runs under WEB_CONTENT_SECURITY_POLICY. */
#ifndef ISOCERT_WEB_ASSETS_H
#define ISOCERT_WEB_ASSETS_H

#include <stddef.h>

#define WEB_CONTENT_SECURITY_POLICY                                                                \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "                    \
    "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors "   \
    "'none'"

typedef struct {
    const char *path;       /* as in a URL: "/", "/reference", "/assets/page.js" */
    const char *media_type; /* the value of Content-Type */
    const char *etag;       /* the value of ETag, with its quotes */
    const unsigned char *bytes;
    size_t size;
} web_asset;

extern const web_asset web_assets[];
extern const size_t web_asset_count;

/* The file served at `path`, or NULL. */
const web_asset *web_asset_find(const char *path);

#endif
