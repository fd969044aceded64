"""What she can do in a visit, each as its control does it, without drawing a page."""

from contextlib import suppress

from cpce_core import InputError
from cpce_core.parallel import unwatched
from dashboard.visit import handover
from dashboard.visit.opening import save
from dashboard.visit.tab import VisitStore
from dashboard.visit.visit import Upload, Visit


class Her:
    def __init__(self, name, data):
        self.visit = Visit()
        assert self.upload(name, data)

    @property
    def work(self):
        return self.visit.work

    def upload(self, name, data):
        """Say whether it opened without a question."""
        self.visit.upload = Upload(name, data)
        return self.visit.read_upload()

    def read_with(self, **options):
        self.visit.upload.options.update(options)
        return self.visit.read_upload()

    def choose(self, name, value):
        self.work.choices.decided[name] = value

    def use(self, column, is_used):
        """Add a characteristic to the list that she sees, or remove one."""
        characteristics = self.work.choices.characteristics
        others = [name for name in characteristics.chosen() if name != column]
        characteristics.choose([*others, column] if is_used else others)

    def type(self, name, value):
        self.work.wording.typed[name] = value

    def set(self, setting, value):
        self.work.method[setting] = value

    def share(self, name, value):
        self.work.decided.share[name] = value

    def plan(self, name, value):
        self.work.plan[name] = value

    def look(self):
        """All that the Columns page works out."""
        self.work.reviewed = True
        self.work.choices.characteristics.doubts()
        with suppress(InputError):
            self.work.settings()

    def go_on(self):
        self.look()
        self.work.choices.confirm()

    def reload(self):
        store = VisitStore()
        store.keep(self.visit)
        self.visit = store.find(self.visit.key)

    def save_and_open(self):
        """In a new visit, as after a restart."""
        data, self.visit = save(self.work), Visit()
        assert self.upload("saved.cpce", data)

    def story(self):
        return self.work.story(unwatched)

    def average(self):
        return self.story().result.average.estimate

    def handed_over(self):
        return handover.choices_for(self.work.decided.share), self.story().plan
