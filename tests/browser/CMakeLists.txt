# The real daemon, with its page in a real Chromium, or with the notice that stands in for it.
if(ISOCERT_HAS_PAGE)
  add_test(NAME browser COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/page.mjs $<TARGET_FILE:isocert>)
  add_test(NAME gallery
           COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/gallery.mjs $<TARGET_FILE:isocert>)
  set_tests_properties(browser gallery PROPERTIES LABELS tools)
else()
  add_test(NAME page_notice
           COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/notice.mjs $<TARGET_FILE:isocert>)
endif()
