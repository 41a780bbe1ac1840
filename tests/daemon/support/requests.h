/* Requests of known cost. Each is the inside of a JSON object, so that fields can be added. */
#ifndef TESTS_REQUESTS_H
#define TESTS_REQUESTS_H

#define BALL "\"expression\":\"x^2+y^2+z^2-1\",\"bounds\":[[-2,-2,-2],[2,2,2]]"

/* About a millisecond. */
#define QUICK BALL ",\"tolerance\":0.2"

/* Many seconds, with memory that grows slowly: a large surface that is dear to evaluate. */
#define SLOW                                                                                       \
    "\"expression\":\"a=sin(x+sin(y+sin(z+sin(x+y))/9)/9); b=sin(y+sin(z+sin(x+sin(y+z))/9)/9);"   \
    "c=sin(z+sin(x+sin(y+sin(z+x))/9)/9); d=sin(a+sin(b+sin(c)));"                                 \
    "a*cos(y)+b*cos(z)+c*cos(x)+sin(sin(sin(d)))/99\","                                            \
    "\"bounds\":[[-30,-30,-30],[30,30,30]],\"tolerance\":0.004"

#endif
