"""Set up the JupyterLab of this environment, which on Binder is not started by `rbnb lab`.

The one argument is the notebook to open first.
"""

import json
import sys
from pathlib import Path

from rbnb.cli.lab import LAB_DEFAULTS, TORNADO_SETTINGS

(first,) = sys.argv[1:]
files = {
    "etc/jupyter/jupyter_server_config.json": {
        "ServerApp": {"tornado_settings": TORNADO_SETTINGS},
        "LabApp": {"default_url": f"/lab/tree/{first}"},
    },
    "share/jupyter/lab/settings/overrides.d/rbnb.json": {
        **json.loads(LAB_DEFAULTS.read_bytes()),
        # A finished chapter's kernel would otherwise keep about 250 MB of Binder's 2 GB.
        "@jupyterlab/notebook-extension:tracker": {"kernelShutdown": True},
    },
}
for name, settings in files.items():
    path = Path(sys.prefix, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(settings), encoding="utf-8")
