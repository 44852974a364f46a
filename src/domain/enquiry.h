// Completes quests that look farther than this rank's ghosts, by asking the ranks that they reach.
// A lone bird thus costs a few records, where ghosts as far as it sees would cost thousands.
#ifndef DOMAIN_ENQUIRY_H
#define DOMAIN_ENQUIRY_H

#include "domain/domain.h"
#include "flock/quest.h"

typedef void Seeker(void *context, Quests quests);

// Collective. The quests have been carried out on this rank's grid, whose lattice is given; `seek`
// does the same for those that come from elsewhere.
void enquiry_complete(Domain *domain, Lattice lattice, Quests quests, Seeker *seek, void *context);

#endif
