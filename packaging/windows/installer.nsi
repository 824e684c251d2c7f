; The per-user installer. packaging/installer.py defines the names in capitals that are not defined here.
; A 64-bit installer, so 32-bit Windows refuses it. It never touches the lab's data in %LOCALAPPDATA%\pool-planner.
Target amd64-unicode
SetCompressor ${COMPRESSOR}
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define WINDOW "$INSTDIR\pool-planner-window.exe"
!define UNINSTALLER "$INSTDIR\uninstall-pool-planner.exe"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\PoolPlanner"
!define FILE_TYPE "Software\Classes\PoolPlanner.Run"
; Exit codes of a silent run, as Windows Installer numbers them.
!define IN_USE 1618
!define OLD_WINDOWS 1633
!define FAILED 1603

Name "Pool Planner"
OutFile "${SETUP}"
InstallDir "$LOCALAPPDATA\Programs\Pool Planner"
InstallDirRegKey HKCU "${LISTING}" InstallLocation
BrandingText "Pool Planner ${VERSION}"
AllowSkipFiles off
VIProductVersion "${VERSION_NUMBERS}"
VIAddVersionKey ProductName "Pool Planner"
VIAddVersionKey FileDescription "Pool Planner installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TITLE "Install Pool Planner ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "Pool Planner is installed for you alone. It needs no administrator and no network.\
    $\n$\nAn earlier version is replaced. Your runs, profiles and settings are kept."
!define MUI_FINISHPAGE_TITLE "Pool Planner is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu. A double click on a run file opens it too."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_FINISHPAGE_RUN_TEXT "Open Pool Planner"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "The program will be removed. Your runs, profiles and settings are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse code message
    MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
    SetErrorLevel ${code}
    Quit
!macroend

; Windows lets nobody write to a library that is loaded.
!macro WaitUntilClosed
    ${DoWhile} ${FileExists} "$INSTDIR\runtime\${PYTHON_LIBRARY}"
        ClearErrors
        FileOpen $0 "$INSTDIR\runtime\${PYTHON_LIBRARY}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "Pool Planner is open. Close it, then choose Retry." /SD IDCANCEL IDCANCEL`
            SetErrorLevel ${IN_USE}
            Quit
        ${EndIf}
    ${Loop}
!macroend

; By name, because someone may have saved a run in the program's folder.
!macro RemoveProgram
    RMDir /r "$INSTDIR\runtime"
    RMDir /r "$INSTDIR\licences"
    Delete "$INSTDIR\pool-planner.exe"
    Delete "${WINDOW}"
!macroend

!macro ChangePath action
    ExecWait '"$INSTDIR\runtime\pythonw.exe" -m user_path ${action} "$INSTDIR"'
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

Function .onInit
    ; Version 1809 is the oldest that Qt 6.8 runs on.
    ${IfNot} ${AtLeastWin10}
    ${OrIfNot} ${AtLeastBuild} 17763
        !insertmacro Refuse ${OLD_WINDOWS} "Pool Planner needs 64-bit Windows 10 (version 1809) or later."
    ${EndIf}
FunctionEnd

Section
    ${If} ${FileExists} "${UNINSTALLER}"
        !insertmacro WaitUntilClosed
        !insertmacro RemoveProgram
    ${ElseIf} ${FileExists} "$INSTDIR\runtime\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\licences\*.*"
        !insertmacro Refuse ${FAILED} "$INSTDIR holds another program. Choose an empty folder."
    ${EndIf}
    SetOutPath "$INSTDIR"
    WriteUninstaller "${UNINSTALLER}"
    File /r "${PROGRAM}/*"

    SetOutPath "$DOCUMENTS" ; where the shortcut starts, so that no file dialog opens in the program's folder
    CreateShortcut "$SMPROGRAMS\Pool Planner.lnk" "${WINDOW}"
    WriteRegStr HKCU "Software\Classes\.poolrun" "" "PoolPlanner.Run"
    WriteRegStr HKCU "${FILE_TYPE}" "" "Pool Planner run"
    WriteRegStr HKCU "${FILE_TYPE}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${FILE_TYPE}\shell\open\command" "" '"${WINDOW}" "%1"'
    ${RefreshShellIcons}
    !insertmacro ChangePath add

    WriteRegStr HKCU "${LISTING}" DisplayName "Pool Planner"
    WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${LISTING}" DisplayIcon "${WINDOW},0"
    WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${LISTING}" UninstallString '"${UNINSTALLER}"'
    WriteRegStr HKCU "${LISTING}" QuietUninstallString '"${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${LISTING}" NoModify 1
    WriteRegDWORD HKCU "${LISTING}" NoRepair 1
    SectionGetSize 0 $0
    WriteRegDWORD HKCU "${LISTING}" EstimatedSize $0
SectionEnd

Section Uninstall
    ${IfNot} ${FileExists} "${UNINSTALLER}"
        !insertmacro Refuse ${FAILED} "Pool Planner is not in $INSTDIR."
    ${EndIf}
    !insertmacro WaitUntilClosed
    !insertmacro ChangePath remove
    !insertmacro RemoveProgram
    Delete "${UNINSTALLER}"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\Pool Planner.lnk"
    ReadRegStr $0 HKCU "Software\Classes\.poolrun" ""
    ${If} $0 == "PoolPlanner.Run"
        DeleteRegKey HKCU "Software\Classes\.poolrun"
    ${EndIf}
    DeleteRegKey HKCU "${FILE_TYPE}"
    DeleteRegKey HKCU "${LISTING}"
    ${RefreshShellIcons}
SectionEnd
