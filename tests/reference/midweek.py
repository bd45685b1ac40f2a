"""The runs that follow one run until some time, and then go on in every allowed way."""

from functools import cached_property

from tests.reference.explicit import MOST_STATES, Runs
from tests.reference.instant import next_states
from tests.reference.rules import broken_rules
from tests.reference.turns import has_room


class RestOfWeek(Runs):
    """`past` has the rules that broke before now, and `findings` those that can still come to be broken."""

    def __init__(self, run, now):
        order = run.order
        self._now = order.ticks(now)
        self._so_far = [run._state_at(tick * order.plant.tick) for tick in range(self._now + 1)]
        self._so_far[-1] = self._so_far[-1]._replace(overruns=0)
        super().__init__(order, self._following, MOST_STATES, earliest_end=self._now)

    def _following(self, state):
        return [self._so_far[state.now + 1]] if state.now < self._now else next_states(self.order, state)

    @cached_property
    def past(self):
        earliest = {}
        for state in self._so_far[:-1]:
            for rule in broken_rules(self.order, state):
                earliest.setdefault(rule, self._time(state))
        return {rule: time for rule, time in earliest.items() if rule[0] != "deadlock"}

    @cached_property
    def findings(self):
        """An overload or a deadlock counts as long as it lasts, and any other fault only as it begins."""
        broken = [set(broken_rules(self.order, state)) for state in self.states]
        earliest = dict.fromkeys(broken[0], 0) if self._now == 0 else {}
        for node, following in enumerate(self.successors):
            for later in (each for each in following if self.states[each].now >= self._now):
                lasting = {rule for rule in broken[node] if rule[0] not in ("resource", "deadlock")}
                for rule in broken[later] - lasting | set(self._missed_movements(self.states[later])):
                    earliest.setdefault(rule, self._time(self.states[later]))
        return earliest

    def _missed_movements(self, state):
        """Each shipment and delivery is a fault of its own, even while an earlier one lasts."""
        for shipment in self.order.shipments:
            if shipment.planned == state.now and shipment not in state.started:
                yield from (("shortage", name) for name in shipment.takes)
        for delivery in self.order.deliveries:
            if delivery.planned == state.now and not has_room(self.order, state, delivery):
                yield from (("overflow", name) for name in delivery.gives)
