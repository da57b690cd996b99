"""The sizes share the time, and a proof is done only when all of its turns are."""

from fractions import Fraction

import pytest

from runtime.limits import Limits
from verify.hunt.conjectures.properties import conjecture
from verify.hunt.scheduling.agenda import Agenda
from verify.hunt.scheduling.evidence import caveats_of, evidence_of
from verify.hunt.scheduling.summary import summarise
from verify.hunt.scheduling.tasks import Job, plan
from verify.hunt.spaces.space import Witness
from verify.hunt.symbolic.question import TIME_RAN_OUT, TaskResult
from verify.hunt.symbolic.regions import Region

DONE, STUCK = TaskResult(True, tried=5, samples=frozenset("abcde")), TaskResult(False, reason=TIME_RAN_OUT)
HANDED_ON = TaskResult(False, rest=(Region(), Region()))


def agenda_of(text="holds", items=1, tasks=0):
    job = Job("conjecture", text, "additive", 1, items)
    tested = conjecture(text, definitions={"holds": (lambda _: True, "")})
    agenda = Agenda(job, plan(job, tested, tasks), {})
    agenda.in_rounds(Limits.of(100, 1))
    return agenda


def take(agenda):
    while not agenda.is_needed(turn := agenda.queue.popleft()):
        pass
    return turn


def end(agenda, turn, result):
    agenda.note(turn, dict.fromkeys(turn.examples or [turn.number], result))


def summary(agenda):
    return summarise(agenda.job, agenda.tasks, agenda.counted)


def found(agenda, value):
    return TaskResult(True, Witness(agenda.job.spaces[0], [[Fraction(value)]], ""))


def two_hands(agenda):
    end(agenda, take(agenda), HANDED_ON)
    return take(agenda), take(agenda)


def test_a_proof_needs_every_hand_and_then_a_differential_test():
    agenda = agenda_of()
    for turn in two_hands(agenda):
        assert not agenda.results[0].finished
        end(agenda, turn, DONE)
    assert summary(agenda).status == "not-found"
    end(agenda, take(agenda), DONE)
    assert summary(agenda).status == "holds"


@pytest.mark.parametrize("other", [STUCK, TaskResult(False, reason="Z3 gave no answer")])
@pytest.mark.parametrize("step", [1, -1])
def test_one_open_hand_leaves_the_size_unproved(other, step):
    agenda = agenda_of()
    for turn, result in zip(two_hands(agenda), [DONE, other][::step], strict=True):
        end(agenda, turn, result)
    assert not agenda.results[0].finished
    assert summary(agenda).reasons == {other.reason: agenda.job.spaces}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("first_has_one", "value"), [(True, 1), (False, 2)])
def test_the_witness_does_not_depend_on_which_hand_ends_first(step, first_has_one, value):
    agenda = agenda_of()
    results = found(agenda, 1) if first_has_one else DONE, found(agenda, 2)
    for turn, result in list(zip(two_hands(agenda), results, strict=True))[::step]:
        end(agenda, turn, result)
    assert (summary(agenda).witness.vectors, summary(agenda).proved) == ([[value]], {})


def test_a_hard_size_waits_while_the_others_and_the_search_have_their_turn():
    agenda, order = agenda_of("n > 0", items=3, tasks=30), []
    while not (turn := take(agenda)).is_late:
        task = agenda.tasks[turn.number]
        order.append((task.method, task.space.size))
        assert task.method != "symbolic" or turn.limits(100).remaining <= 20
        end(agenda, turn, STUCK if task.method == "symbolic" and task.space.size > 1 else DONE)
    assert order[:5] == [("glance", 3), ("symbolic", 1), ("symbolic", 2), ("symbolic", 3), ("glance", 2)]
    assert ("random", 3) in order
    assert turn.share == 1 / 2


def test_each_size_is_listed_as_proved_sampled_or_not_reached():
    agenda = agenda_of("n > 0", items=3, tasks=30)
    for _ in range(2):
        end(agenda, take(agenda), DONE)
    (_, proved), (_, sampled) = evidence_of(summary(agenda))
    assert proved.endswith("up to 1 buyer and 1 item")
    assert sampled.endswith("(buyers, items) in (1, 3)")
    assert caveats_of(summary(agenda)) == ["Not reached: (buyers, items) in (1, 2)."]
