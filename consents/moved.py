"""Keeps the module paths of earlier releases importable. Our own code uses the new ones."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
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
    "consents.models.batches": "consents.models.paging",
    "consents.models.lookups": "consents.models.deprecated",
    "consents.services.local_copy.collections.shared_commit": "consents.services.local_copy.webhooks",
    "consents.services.local_copy.collections.statements": "consents.services.local_copy.collections.record",
    "consents.services.local_copy.plan": "consents.services.local_copy.merge",
    "consents.services.local_copy.whole_list.fingerprints": "consents.services.local_copy.comparing",
    "consents.services.local_copy.whole_list.short_lists": "consents.services.local_copy.short_lists",
    "consents.services.local_copy.whole_list.spool": "consents.services.local_copy.spool",
    "consents.services.arrangements": "consents.services.revocations.find",
    "consents.services.business_days": "consents.services.revocations.deadlines",
    "consents.services.call_statistics": "consents.services.fiskil_calls",
    "consents.services.changes": "consents.services.outgoing.publish",
    "consents.services.confirmation": "consents.services.revocations.send",
    "consents.services.console.reports.lives": "consents.services.console.reports.timelines",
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
    "consents.services.mailer": "consents.services.outgoing.smtp",
    "consents.services.notifications": "consents.services.consumer.emails",
    "consents.services.outbox": "consents.services.outgoing.mail_schedule",
    "consents.services.overview": "consents.services.consumer.overview",
    "consents.services.refresh": "consents.services.local_copy.refresh",
    "consents.services.renewals": "consents.services.consumer.renewals",
    "consents.services.search": "consents.services.console.search",
    "consents.services.settlement": "consents.services.local_copy.transitions",
    "consents.services.staff": "consents.services.console.accounts",
    "consents.services.sync": "consents.services.local_copy.reconcile",
    "consents.services.tasks": "consents.services.worker.registry",
    "consents.services.tickets": "consents.services.sign_in.one_time_tokens",
    "consents.services.tidy": "consents.services.worker.cleanup",
    "consents.services.upstream": "consents.services.fiskil_calls",
    "consents.services.webhooks": "consents.services.local_copy.webhooks",
    "consents.templatetags.cards": "consents.views.templating",
    "consents.templatetags.display": "consents.views.templating",
    "consents.views.browse": "consents.views.consumer.browse",
    "consents.views.consumer_pages": "consents.views.consumer.pages",
    "consents.views.csrf": "consents.views.consumer.csrf",
    "consents.views.embed": "consents.views.consumer.embed",
    "consents.views.entry": "consents.views.consumer.sign_in",
    "consents.views.framing": "consents.views.consumer.framing",
    "consents.views.renew": "consents.views.consumer.renew",
    "consents.views.staff.sign_in": "consents.views.staff.accounts.sign_in",
    "consents.views.staff.team": "consents.views.staff.accounts.team",
    "consents.views.stop_sharing": "consents.views.consumer.stop_sharing",
    "consents.views.visitors": "consents.views.consumer.visitors",
}
# Packages whose modules all went to different places. Each imports as an empty one.
EMPTIED = ("consents.services.local_copy.whole_list", "consents.templatetags")


class MovedModules(MetaPathFinder, Loader):
    """Answers an import of an old path with the module at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in EMPTIED:
            return ModuleSpec(name, self, is_package=True)
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])
