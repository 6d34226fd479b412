; Installs for one user, with no administrator's rights. /S is silent, and /D=folder comes last.

!include "common.nsh"

OutFile "..\dist\PDCal-${VERSION}-setup.exe"
InstallDir "$LOCALAPPDATA\Programs\PDCal"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
VIAddVersionKey "FileDescription" "PDCal setup"

!define MUI_FINISHPAGE_RUN "$INSTDIR\pdcal-gui.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_LANGUAGE "English"

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "..\dist\PDCal\*.*"

  SetOutPath "$DOCUMENTS" ; where the shortcut starts
  CreateShortcut "$SMPROGRAMS\PDCal.lnk" "$INSTDIR\pdcal-gui.exe"

  WriteRegStr HKCU "${CLASSES}\.pdcal" "" "PDCal.Study"
  WriteRegStr HKCU "${CLASSES}\PDCal.Study" "" "PDCal study"
  WriteRegStr HKCU "${CLASSES}\PDCal.Study\DefaultIcon" "" "$INSTDIR\pdcal-gui.exe,0"
  WriteRegStr HKCU "${CLASSES}\PDCal.Study\shell\open\command" "" '"$INSTDIR\pdcal-gui.exe" "%1"'
  ${RefreshShellIcons}

  ${GetSize} "$INSTDIR\pdcal-runtime" "/S=0K" $0 $1 $2
  WriteRegDWORD HKCU "${ENTRY}" "EstimatedSize" $0
  WriteRegStr HKCU "${ENTRY}" "DisplayName" "PDCal"
  WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" "DisplayIcon" "$INSTDIR\pdcal-gui.exe"
  WriteRegStr HKCU "${ENTRY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" "NoModify" 1
  WriteRegDWORD HKCU "${ENTRY}" "NoRepair" 1
SectionEnd
