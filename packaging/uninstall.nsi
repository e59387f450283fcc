; uninstall.exe, which passes its options on to the real uninstaller, remove.exe.
; That one starts a copy of itself and ends with status 0 at once, so it can't report a refusal.

!include common.nsh

OutFile "${UNINSTALLER}"
Icon "${ICON}"
SilentInstall silent

Section
  StrCpy $INSTDIR $EXEDIR
  ${GetParameters} $1
  ClearErrors
  ${GetOptions} $1 "/S" $2
  ${IfNot} ${Errors}
    !insertmacro RequireClosed "unbunch.exe"
    !insertmacro RequireClosed "unbunchw.exe"
  ${EndIf}
  StrCpy $0 2 ; NSIS's status for a failure, which stands if it can't be started
  ExecWait '"$INSTDIR\remove.exe" $1' $0
  SetErrorLevel $0
SectionEnd
