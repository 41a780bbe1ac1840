# Writes the table that assets.h declares.
#   cmake -DOUTPUT=table.c "-DASSETS=/url|file|/url|file" -P embed.cmake

set(media_type.html "text/html; charset=utf-8")
set(media_type.css "text/css; charset=utf-8")
set(media_type.js "text/javascript; charset=utf-8")
set(media_type.txt "text/plain; charset=utf-8")
set(media_type.svg "image/svg+xml")
set(media_type.woff2 "font/woff2")

string(REPLACE "|" ";" assets "${ASSETS}")
set(arrays "")
set(rows "")
set(count 0)
while(assets)
  list(POP_FRONT assets url file)
  get_filename_component(extension "${file}" LAST_EXT)
  if(NOT DEFINED media_type${extension})
    message(FATAL_ERROR "${file}: add its media type to embed.cmake")
  endif()
  file(SIZE "${file}" size)
  file(SHA256 "${file}" digest)
  string(SUBSTRING ${digest} 0 32 digest)
  file(READ "${file}" hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  string(APPEND arrays "static const unsigned char file${count}[] = \"${escaped}\";\n")
  string(APPEND rows "    {\"${url}\", \"${media_type${extension}}\", \"\\\"${digest}\\\"\", "
                     "file${count}, ${size}},\n")
  math(EXPR count "${count} + 1")
endwhile()

file(WRITE "${OUTPUT}" "#include \"assets.h\"\n${arrays}"
     "const web_asset web_assets[] = {\n${rows}};\nconst size_t web_asset_count = ${count};\n")
