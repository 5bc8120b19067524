; Inno Setup 6.3 or later. build.py passes Version and Frozen. This recipe has never been run.

[Setup]
AppId=org.perchwatch.Perchwatch
AppName=Perchwatch
AppVersion={#Version}
DefaultDirName={autopf}\Perchwatch
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
UninstallDisplayIcon={app}\perchwatch-window.exe
SolidCompression=yes

[InstallDelete]
; An earlier version's libraries must not mix with this one's.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Frozen}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Perchwatch"; Filename: "{app}\perchwatch-window.exe"
Name: "{autodesktop}\Perchwatch"; Filename: "{app}\perchwatch-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.perch"; ValueType: string; ValueData: "Perchwatch.Survey"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\Perchwatch.Survey"; ValueType: string; ValueData: "Perchwatch survey"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\Perchwatch.Survey\DefaultIcon"; ValueType: string; ValueData: "{app}\perchwatch-window.exe,0"
Root: HKA; Subkey: "Software\Classes\Perchwatch.Survey\shell\open\command"; ValueType: string; ValueData: """{app}\perchwatch-window.exe"" open ""%1"""

[Run]
Filename: "{app}\perchwatch-window.exe"; Description: "Start Perchwatch"; Flags: postinstall nowait skipifsilent
