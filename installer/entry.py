"""What both installed programs start with. The program's name says which one it is."""

import sys
from pathlib import Path

from pdcal_gui.files.folders import cache_kernels

cache_kernels()
if Path(sys.executable).stem.lower() == "pdcal":
    from pdcal_gui.cli.main import main
else:
    from pdcal_gui.ui.launch import main
sys.exit(main())
