/* Looking into JSON that api_json_write wrote compactly, at no cost in memory. */
#ifndef ISOCERT_SERVER_STORED_JSON_H
#define ISOCERT_SERVER_STORED_JSON_H

/* Where the value of the outermost object's member starts; NULL if there is none, or no text. */
const char *stored_json_member(const char *text, const char *name);

#endif
