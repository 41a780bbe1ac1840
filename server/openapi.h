/* api/openapi.yaml, which is embedded at build time. */
#ifndef ISOCERT_SERVER_OPENAPI_H
#define ISOCERT_SERVER_OPENAPI_H

/* The document as JSON text, for free(); NULL on failure. */
char *openapi_json(void);

#endif
