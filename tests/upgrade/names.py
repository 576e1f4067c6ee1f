"""Lists every module, and describes the public names. Run by a release, it prints its `names.json`:

DJANGO_SETTINGS_MODULE=tests.settings PYTHONPATH=. .venv/bin/python PATH/TO/names.py > names.json
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import django

PUBLIC_MODULES = [
    "consentdash.cli",
    "consentdash.settings",
    "consentdash.urls",
    "consentdash.wsgi",
    "consents.audit",
    "consents.audit.triggers",
    "consents.fiskil",
    "consents.models",
    "consents.sandbox",
    "consents.services.local_copy",
    "consents.services.refresh",
    "consents.services.revocations",
    "consents.services.sync",
    "consents.status",
]


def arguments_of(thing):
    """As they would be written, with `=` marking a default. Empty for what takes none."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "named "}
    return [
        marks.get(each.kind.name, "") + each.name + ("" if each.default is each.empty else "=")
        for each in parameters
    ]


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("consent")


def _exported(module):
    if hasattr(module, "__all__"):
        return module.__all__
    source = inspect.getsource(module)
    return [
        name
        for name, thing in vars(module).items()
        if not name.startswith("_")
        and (
            getattr(thing, "__module__", "") == module.__name__
            or f"\n{name} = " in source
            or (name.isupper() and module.__name__ == "consentdash.settings" and name not in ("NONE", "SELF"))
        )
    ]


def _describe(module):
    names = {}
    for name in _exported(module):
        thing = getattr(module, name)
        names[name] = arguments_of(thing) if _is_ours(thing) else []
        for owner in filter(_is_ours, thing.__mro__ if inspect.isclass(thing) else []):
            for member in vars(owner):
                if not member.startswith("_") and hasattr(thing, member):
                    value = getattr(thing, member)
                    is_method = inspect.isroutine(value) and _is_ours(value)
                    names[f"{name}.{member}"] = arguments_of(value) if is_method else []
    return {name: ", ".join(arguments) for name, arguments in sorted(names.items())}


def _module_paths():
    files = sorted(path for top in ("consentdash", "consents") for path in Path(top).rglob("*.py"))
    paths = [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in files]
    return [path for path in paths if "__main__" not in path and "migrations" not in path]


if __name__ == "__main__":
    django.setup()
    described = {path: {} for path in _module_paths()}
    described |= {name: _describe(import_module(name)) for name in PUBLIC_MODULES}
    print(json.dumps(described, indent=1))
