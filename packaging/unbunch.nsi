; The Windows installer, of the frozen folder PROGRAM.
; /S installs silently, and /D=FOLDER, last on the line, chooses where.

SetCompressor /SOLID lzma
AllowSkipFiles off

!include common.nsh
!include MUI2.nsh
!include WinVer.nsh
!include WordFunc.nsh
!include x64.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unbunch"
; Windows 10 version 1809 is the oldest that Qt supports. Qt needs the system's ICU.
!define OLDEST_BUILD 17763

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

!macro Refuse STATUS REASON
  MessageBox MB_OK|MB_ICONSTOP "${REASON}" /SD IDOK
  SetErrorLevel ${STATUS}
  Abort
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
  ${OrIfNot} ${AtLeastBuild} ${OLDEST_BUILD}
  ${OrIfNot} ${RunningX64}
    !insertmacro Refuse ${OLD_WINDOWS_STATUS} "Unbunch needs 64-bit Windows 10 version 1809, Windows Server 2019, or later."
  ${EndIf}

  ; NSIS takes /D off $CMDLINE, and puts the usual folder in place of one that it can't use.
  System::Call "kernel32::GetCommandLine() t .r0"
  ClearErrors
  ${WordFind} $0 " /D=" "E+1}" $1
  ${IfNot} ${Errors}
    StrCpy $2 $INSTDIR
    StrCpy $INSTDIR $1
    ${If} $INSTDIR != $2
      !insertmacro Refuse ${FOLDER_STATUS} "Unbunch can't be installed in $1. Give a full path on a drive that exists, with no quotes."
    ${EndIf}
  ${EndIf}
FunctionEnd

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
  ClearErrors
  CreateDirectory "$INSTDIR"
  ${If} ${Errors}
    !insertmacro Refuse ${FOLDER_STATUS} "The folder $INSTDIR can't be made."
  ${EndIf}
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}\*"
  File "${UNINSTALLER}"
  WriteUninstaller "$INSTDIR\remove.exe"
  CreateShortcut "$SMPROGRAMS\Unbunch.lnk" "$INSTDIR\unbunchw.exe"
  CreateShortcut "$DESKTOP\Unbunch.lnk" "$INSTDIR\unbunchw.exe"

  WriteRegStr HKCU "${KEY}" "DisplayName" "Unbunch"
  WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\unbunchw.exe"
  WriteRegStr HKCU "${KEY}" "Publisher" "${PUBLISHER}"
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
  Delete "$INSTDIR\remove.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Unbunch.lnk"
  Delete "$DESKTOP\Unbunch.lnk"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
