"""Keeps the module paths of earlier releases importable. Our own code uses the new ones."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

# A package's row also stands for everything inside it that has no row of its own.
MOVED = {
    "consentdash.config.addresses": "consentdash.config.links",
    "consentdash.demo.aftermath": "consentdash.demo.changes",
    "consentdash.environment": "consentdash.config.environment",
    "consentdash.guards": "consentdash.middleware.guards",
    "consentdash.health": "consentdash.monitoring.health",
    "consentdash.logs": "consentdash.monitoring.logs",
    "consentdash.metrics": "consentdash.monitoring.metrics",
    "consentdash.middleware.webhooks": "consents.views.webhooks",
    "consentdash.options": "consentdash.config.options",
    "consentdash.parsers": "consentdash.config.parsers",
    "consentdash.ports": "consentdash.serving.ports",
    "consentdash.preparation": "consentdash.serving.preparation",
    "consentdash.proxies": "consentdash.middleware.proxies",
    "consentdash.server": "consentdash.serving.server",
    "consents.audit.chain": "consents.hash_chain.hashing",
    "consents.data_language": "consents.display.data_language",
    "consents.fate": "consents.display.your_data",
    "consents.models.batches": "consents.models.paging",
    "consents.models.lookups": "consents.models.deprecated",
    "consents.probe.discretion": "consents.probe.redaction",
    "consents.services.arrangements": "consents.services.revocations.find",
    "consents.services.bulk.files.clues": "consents.services.bulk.files.sheet_column",
    "consents.services.business_days": "consents.services.revocations.deadlines",
    "consents.services.call_statistics": "consents.services.fiskil_calls",
    "consents.services.changes": "consents.services.outgoing.publish",
    "consents.services.confirmation": "consents.services.revocations.send",
    "consents.services.console.accounts": "consents.services.staff.accounts",
    "consents.services.console.forgetting": "consents.services.erasure",
    "consents.services.console.reports": "consents.services.reports",
    "consents.services.console.reports.lives": "consents.services.reports.timelines",
    "consents.services.console.second_factors": "consents.services.staff.second_factors",
    "consents.services.console.single_sign_on": "consents.services.staff.single_sign_on",
    "consents.services.consumer_sessions": "consents.services.sign_in.sessions",
    "consents.services.deliveries": "consents.services.outgoing.undelivered",
    "consents.services.email_sign_in": "consents.services.sign_in.emailed_links",
    "consents.services.expiry": "consents.services.local_copy.expiry",
    "consents.services.figures": "consents.services.console.counts",
    "consents.services.history": "consents.services.consumer.history",
    "consents.services.host_events": "consents.services.outgoing.host_events",
    "consents.services.host_tokens": "consents.services.sign_in.host_tokens",
    "consents.services.jobs": "consents.services.job_queue",
    "consents.services.lifecycle": "consents.services.local_copy.transitions",
    "consents.services.local_copy.addresses": "consents.services.local_copy.newest_email",
    "consents.services.local_copy.collections.shared_commit": "consents.services.local_copy.webhooks",
    "consents.services.local_copy.collections.statements": "consents.services.local_copy.collections.record",
    "consents.services.local_copy.plan": "consents.services.local_copy.merge",
    "consents.services.local_copy.whole_list.fingerprints": "consents.services.local_copy.comparing",
    "consents.services.local_copy.whole_list.short_lists": "consents.services.local_copy.short_lists",
    "consents.services.local_copy.whole_list.spool": "consents.services.local_copy.spool",
    "consents.services.mailer": "consents.services.outgoing.smtp",
    "consents.services.notifications": "consents.services.consumer.emails",
    "consents.services.outbox": "consents.services.outgoing.mail_schedule",
    "consents.services.outgoing.pauses": "consents.services.outgoing.backoff",
    "consents.services.overview": "consents.services.consumer.overview",
    "consents.services.refresh": "consents.services.local_copy.refresh",
    "consents.services.renewals": "consents.services.consumer.renewals",
    "consents.services.revocations.bulk": "consents.services.bulk",
    "consents.services.search": "consents.services.console.search",
    "consents.services.settlement": "consents.services.local_copy.transitions",
    "consents.services.sync": "consents.services.local_copy.reconcile",
    "consents.services.tasks": "consents.services.worker.registry",
    "consents.services.tickets": "consents.services.sign_in.one_time_tokens",
    "consents.services.tidy": "consents.services.worker.cleanup",
    "consents.services.upstream": "consents.services.fiskil_calls",
    "consents.services.webhooks": "consents.services.local_copy.webhooks",
    "consents.summary": "consents.display.summary",
    "consents.templatetags.cards": "consents.views.templating",
    "consents.templatetags.display": "consents.views.templating",
    "consents.theme": "consents.display.theme",
    "consents.views.browse": "consents.views.consumer.browse",
    "consents.views.consumer_pages": "consents.views.consumer.pages",
    "consents.views.csrf": "consents.views.consumer.csrf",
    "consents.views.embed": "consents.views.consumer.embed",
    "consents.views.entry": "consents.views.consumer.sign_in",
    "consents.views.framing": "consents.views.consumer.framing",
    "consents.views.renew": "consents.views.consumer.renew",
    "consents.views.staff.sign_in": "consents.views.staff.accounts.sign_in",
    "consents.views.staff.stuck": "consents.views.staff.follow_up",
    "consents.views.staff.team": "consents.views.staff.accounts.team",
    "consents.views.stop_sharing": "consents.views.consumer.stop_sharing",
    "consents.views.visitors": "consents.views.consumer.visitors",
    "consents.wording": "consents.display.wording",
}
# Packages whose modules all went to different places. Each imports as an empty one.
EMPTIED = ("consents.services.local_copy.whole_list", "consents.templatetags")


def new_path(name: str) -> str:
    """Blank if it has not moved."""
    package, _, module = name.rpartition(".")
    if name in MOVED or not package:
        return MOVED.get(name, "")
    moved_package = new_path(package)
    return moved_package and f"{moved_package}.{module}"


class MovedModules(MetaPathFinder, Loader):
    """Answers an import of an old path with the module at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in EMPTIED:
            return ModuleSpec(name, self, is_package=True)
        moved_to = new_path(name)
        return ModuleSpec(name, self) if moved_to and find_spec(moved_to) else None

    def exec_module(self, module: ModuleType) -> None:
        if moved_to := new_path(module.__name__):
            sys.modules[module.__name__] = import_module(moved_to)
