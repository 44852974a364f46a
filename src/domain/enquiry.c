#include "domain/enquiry.h"

#include <stdlib.h>

typedef struct {
  int to, from;
  uint32_t number; // among the asker's quests
  Quest quest;
} Question;

// One bird that was found. An index below 0 reports only the nearest distance.
typedef struct {
  int to;
  uint32_t number;
  float least_square;
  Found found;
} Reply;

typedef struct {
  Buffer records;
  size_t count;
} Pile;

static void *pile_add(Pile *pile, size_t bytes) {
  return buffer_push(&pile->records, &pile->count, bytes);
}

// Asks every rank that the quest's ball touches, in every periodic image.
static void ask(const Domain *domain, Lattice lattice, const Quest *quest, uint32_t number,
                Pile *questions) {
  const int64_t unit = (int64_t)1 << lattice.shift;
  const int64_t radius = (lattice_steps_past(lattice, quest->bound) + 2) * unit;
  const int64_t position[3] = {quest->at[0] * unit, quest->at[1] * unit, quest->at[2] * unit};
  const Region known = domain_inner_region(domain, radius - lattice_certain_reach(lattice));
  if (region_holds(&known, position)) return;

  const unsigned seams = box_seams_near(&domain->box, position, radius);
  for (unsigned image = seams;; image = (image - 1) & seams) {
    Question question = {0, domain->rank, number, *quest};
    question.quest.count = 0;
    int64_t moved[3];
    for (int axis = 0; axis < 3; axis++) {
      const int64_t shift = domain->shifts[image][axis];
      moved[axis] = position[axis] + shift;
      question.quest.at[axis] += shift / unit;
    }
    NearbyRanks walk;
    for (nearby_begin(&walk, &domain->partition); walk.count > 0 && image_is_sound(image);) {
      question.to = nearby_next(&walk, &domain->partition, moved, radius);
      if (question.to != domain->rank || image != IMAGE_SAME)
        *(Question *)pile_add(questions, sizeof question) = question;
    }
    if (image == IMAGE_SAME) break;
  }
}

static Pile answer(const Question *questions, size_t count, int k, Seeker *seek, void *context) {
  const Quests quests = {memory_zeroed(count, sizeof(Quest)),
                         memory_zeroed(count * (size_t)k, sizeof(Found)), count, k};
  for (size_t each = 0; each < count; each++) quests.quests[each] = questions[each].quest;
  seek(context, quests);

  Pile replies = {0};
  for (size_t each = 0; each < count; each++) {
    const Quest *quest = &quests.quests[each];
    Reply reply = {
        questions[each].from, questions[each].number, quest->least_square, {.index = -1}};
    if (quest->count == 0 && quest->least_square < questions[each].quest.least_square)
      *(Reply *)pile_add(&replies, sizeof reply) = reply;
    for (int rank = 0; rank < quest->count; rank++) {
      reply.found = quests.found[each * (size_t)k + (size_t)rank];
      *(Reply *)pile_add(&replies, sizeof reply) = reply;
    }
  }
  free(quests.quests);
  free(quests.found);
  return replies;
}

static size_t deliver(Domain *domain, Pile pile, size_t record_bytes, Buffer *inbox) {
  const size_t count = courier_deliver(post_courier(domain->post), record_bytes, pile.records.data,
                                       pile.count, inbox);
  buffer_release(&pile.records);
  return count;
}

void enquiry_complete(Domain *domain, Lattice lattice, Quests quests, Seeker *seek, void *context) {
  if (domain_is_whole_sky(domain)) return;
  Pile questions = {0};
  for (uint32_t number = 0; number < quests.count; number++)
    ask(domain, lattice, &quests.quests[number], number, &questions);
  Buffer inbox = {0};
  const size_t asked = deliver(domain, questions, sizeof(Question), &inbox);
  const size_t replied =
      deliver(domain, answer(inbox.data, asked, quests.k, seek, context), sizeof(Reply), &inbox);

  for (size_t each = 0; each < replied; each++) {
    const Reply *reply = (const Reply *)inbox.data + each;
    Quest *quest = &quests.quests[reply->number];
    if (reply->least_square < quest->least_square) quest->least_square = reply->least_square;
    if (reply->found.index >= 0)
      quest_offer(quest, quests.found + reply->number * (size_t)quests.k, quests.k, &reply->found);
  }
  buffer_release(&inbox);
}
