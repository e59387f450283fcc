; The Windows installer. windows.py defines VERSION, PROGRAM (the frozen folder), ICON and OUT.
; /S installs or uninstalls silently, and /D=FOLDER, last on the line, chooses where.

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unbunch"
!define RUNNING_STATUS 3

Name "Unbunch"
BrandingText "Unbunch ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\Unbunch"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\unbunchw.exe"
!insertmacro MUI_PAGE_LICENSE "${PROGRAM}\LICENSE.txt"
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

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

; Only what the installer put there: users' settings and journals are elsewhere, and stay.
!macro RemoveProgram
  !insertmacro RequireClosed "unbunch.exe"
  !insertmacro RequireClosed "unbunchw.exe"
  ${If} ${FileExists} "$INSTDIR\_internal\unbunch_assets\*.*"
    RMDir /r "$INSTDIR\_internal"
  ${EndIf}
  Delete "$INSTDIR\unbunch.exe"
  Delete "$INSTDIR\unbunchw.exe"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Unbunch.lnk" "$INSTDIR\unbunchw.exe"
  CreateShortcut "$DESKTOP\Unbunch.lnk" "$INSTDIR\unbunchw.exe"

  WriteRegStr HKCU "${KEY}" "DisplayName" "Unbunch"
  WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\unbunchw.exe"
  WriteRegStr HKCU "${KEY}" "Publisher" "The Unbunch authors"
  WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
  ${GetSize} "$INSTDIR" "/S=0K" $0 $1 $2
  WriteRegDWORD HKCU "${KEY}" "EstimatedSize" $0
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Unbunch.lnk"
  Delete "$DESKTOP\Unbunch.lnk"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
