; Removes PDCal. /S is silent. It ends with 0 when PDCal is gone, and with 2 when PDCal is running.
; NSIS's own kind of uninstaller hands the work to a copy of itself, and always ends with 0.

!include "common.nsh"

OutFile "..\dist\PDCal\uninstall.exe"
Caption "Remove PDCal"
AutoCloseWindow true
VIAddVersionKey "FileDescription" "PDCal uninstaller"

!define MUI_PAGE_HEADER_TEXT "Removing PDCal"
!define MUI_PAGE_HEADER_SUBTEXT "Your studies and settings stay."
!define MUI_INSTFILESPAGE_ABORTHEADER_TEXT "PDCal was not removed"
!define MUI_INSTFILESPAGE_ABORTHEADER_SUBTEXT "Close PDCal and try again."
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

Function .onInit
  ${GetParameters} $0
  ${If} $0 == "/LAST"
    Call RemoveUninstaller
    Quit
  ${EndIf}
  StrCpy $INSTDIR $EXEDIR
  MessageBox MB_OKCANCEL|MB_ICONQUESTION "Remove PDCal from $INSTDIR?" /SD IDOK IDOK agreed
  Abort
  agreed:
FunctionEnd

Section
  !insertmacro RemoveProgram
  Delete "$SMPROGRAMS\PDCal.lnk"
  DeleteRegKey HKCU "${CLASSES}\.pdcal"
  DeleteRegKey HKCU "${CLASSES}\PDCal.Study"
  DeleteRegKey HKCU "${ENTRY}"
SectionEnd

; A running program cannot delete itself, so a copy does that.
Function .onInstSuccess
  SetOutPath "$TEMP"
  CopyFiles /SILENT "$EXEPATH" "$TEMP\pdcal-uninstall.exe"
  Exec '"$TEMP\pdcal-uninstall.exe" /LAST /D=$INSTDIR'
FunctionEnd

Function RemoveUninstaller
  ${For} $0 1 50
    ${IfThen} ${FileExists} "$INSTDIR\pdcal-runtime" ${|} Return ${|} ; installed again meanwhile
    Delete "$INSTDIR\uninstall.exe"
    ${IfNotThen} ${FileExists} "$INSTDIR\uninstall.exe" ${|} ${Break} ${|}
    Sleep 200
  ${Next}
  RMDir "$INSTDIR"
FunctionEnd
