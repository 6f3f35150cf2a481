"""For the reference: sets each docstring's example as code, and keeps to the public members."""

import re
from pathlib import Path
from typing import Any

import griffe

_MANUAL = "".join(page.read_text() for page in Path(__file__).parent.rglob("*.md"))


class Reference(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring and ">>>" in obj.docstring.value:
            text, example = obj.docstring.value.split(">>>", 1)
            obj.docstring.value = f"{text}```pycon\n>>>{example}\n```"

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        for name in [own for own in cls.members if not re.search(rf"[`.]{own}\b", _MANUAL)]:
            del cls.members[name]

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        """A function such as `bch` is hidden by the module of the same name that defines it."""
        for name in map(str, pkg.exports or ()):
            if name != "bounds" and (target := pkg[name].final_target).is_module:
                pkg.set_member(name, griffe.Alias(name, target[name], parent=pkg))
