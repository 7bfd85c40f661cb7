"""Running the imports that pages and the API have queued."""

from monitor import imports
from pourwatch.jobs import Job, in_transaction

JOBS = [Job("imports", 1, imports.run_queued), Job("sweep_imports", 3600, in_transaction(imports.sweep))]
