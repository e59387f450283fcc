; What the installer and uninstall.exe share. windows.py defines the names that are not set here.

Unicode true
ManifestDPIAware true
RequestExecutionLevel user

!include FileFunc.nsh
!include LogicLib.nsh

!define RUNNING_STATUS 3
!define FOLDER_STATUS 4
!define OLD_WINDOWS_STATUS 5

Name "Unbunch"
VIProductVersion "${VERSION_NUMBERS}"
VIAddVersionKey /LANG=0 "ProductName" "Unbunch"
VIAddVersionKey /LANG=0 "ProductVersion" "${VERSION}"
VIAddVersionKey /LANG=0 "FileDescription" "Unbunch setup"
VIAddVersionKey /LANG=0 "FileVersion" "${VERSION}"
VIAddVersionKey /LANG=0 "CompanyName" "${PUBLISHER}"
VIAddVersionKey /LANG=0 "LegalCopyright" "${PUBLISHER}"

; A running program can't be opened for writing. Its libraries must not go from under a shift.
!macro RequireClosed NAME
  ${Do}
    ${IfNot} ${FileExists} "$INSTDIR\${NAME}"
      ${Break}
    ${EndIf}
    ClearErrors
    FileOpen $0 "$INSTDIR\${NAME}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Unbunch is running. Close it, and then retry." /SD IDCANCEL IDCANCEL`
      SetErrorLevel ${RUNNING_STATUS}
      Abort
    ${EndIf}
  ${Loop}
!macroend
