/* A team of threads that last for one run. If some cannot start, the others do their share. */
#ifndef SKM_PROTO_TEAM_H
#define SKM_PROTO_TEAM_H

#include "core/team.h"

skm_team skm_team_of(uint32_t threads);

#endif
