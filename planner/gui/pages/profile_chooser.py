"""The list from which a run that is being set up gets its profile."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeyEvent

from planner.gui.widgets.basics import Chooser
from planner.lab.model.profile import Profile, new_profile
from planner.store.profiles import saved_profiles


class ProfileChooser(Chooser):
    chosen = Signal(object)  # a profile

    def __init__(self) -> None:
        super().__init__()
        self._profiles: list[Profile] = []
        self.setAccessibleName("Assay profile")
        self.activated.connect(lambda number: self.chosen.emit(self._profiles[number]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A scanned ID must not choose the profile whose name begins like it."""
        if not (event.text().strip() and event.text().isprintable()):
            super().keyPressEvent(event)

    @property
    def has_own(self) -> bool:
        """Whether the lab has any profile."""
        return any(each.name and not each.example for each in self._profiles)

    def show_current(self, current: Profile) -> None:
        offered = {"": new_profile()} | {current.name: current} | saved_profiles()[0]
        self._profiles = sorted(
            offered.values(), key=lambda each: (each.example, bool(each.name) and not each.approval)
        )
        self.clear()
        self.addItems([_title(current if each.name == current.name else each) for each in self._profiles])
        self.setCurrentIndex([each.name for each in self._profiles].index(current.name))


def _title(profile: Profile) -> str:
    state = f" (approved, version {profile.version})" if profile.approval else " (example)" * profile.example
    return (profile.name or "None") + state
