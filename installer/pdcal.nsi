; Installs for one user, with no administrator's rights. /S is silent, and /D=folder comes last.

!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
  Target amd64-unicode ; wine without its 32-bit half can run no other
!endif
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include "MUI2.nsh"
!include "FileFunc.nsh"
!include "..\build\version.nsh"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\PDCal"
!define CLASSES "Software\Classes"

Name "PDCal"
OutFile "..\dist\PDCal-${VERSION}-setup.exe"
InstallDir "$LOCALAPPDATA\Programs\PDCal"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
BrandingText "PDCal ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "PDCal"
VIAddVersionKey "FileDescription" "PDCal setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "See THIRD-PARTY-NOTICES.txt"

!define MUI_ICON "..\build\pdcal.ico"
!define MUI_UNICON "..\build\pdcal.ico"
!define MUI_FINISHPAGE_RUN "$INSTDIR\pdcal-gui.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; A program that is running cannot be opened for writing.
!macro RequireClosed program
  ${If} ${FileExists} "$INSTDIR\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${program}" a
    ${If} ${Errors}
      MessageBox MB_OK|MB_ICONSTOP "PDCal is running. Close it and try again." /SD IDOK
      SetErrorLevel 2
      Abort
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

; Only what the installer put there goes, so that a study saved in this folder stays.
!macro RemoveProgram
  !insertmacro RequireClosed pdcal-gui.exe
  !insertmacro RequireClosed pdcal.exe
  Delete "$INSTDIR\pdcal-gui.exe"
  Delete "$INSTDIR\pdcal.exe"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  RMDir /r "$INSTDIR\pdcal-runtime"
  RMDir /r "$LOCALAPPDATA\PDCal\kernels"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "..\dist\PDCal\*.*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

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

Section "Uninstall"
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\PDCal.lnk"
  DeleteRegKey HKCU "${CLASSES}\.pdcal"
  DeleteRegKey HKCU "${CLASSES}\PDCal.Study"
  DeleteRegKey HKCU "${ENTRY}"
SectionEnd
