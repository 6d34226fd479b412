from pdcal_gui.ui.launch import main

raise SystemExit(main())
