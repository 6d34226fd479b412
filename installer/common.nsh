; What the installer and the uninstaller share.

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
!define MUI_ICON "..\build\pdcal.ico"

Name "PDCal"
BrandingText "PDCal ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "PDCal"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "See THIRD-PARTY-NOTICES.txt"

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
