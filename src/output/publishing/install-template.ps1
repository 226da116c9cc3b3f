# Installs one app for the current user. Made by uvbox.
# Usage: irm ADDRESS/install.ps1 | iex
#    or: .\install.ps1 [-Dir FOLDER] [-NoModifyPath]
# The variables UVBOX_INSTALL_DIR=FOLDER and UVBOX_NO_MODIFY_PATH=1 do what those options do.

# This must run in Windows PowerShell 5.1. Paths go to .NET, since many cmdlets take brackets for wildcards.
# Under iex, the block keeps our names out of the caller's session, and `exit` would end that session.
& {
  [CmdletBinding()]
  param(
    [string] $Dir = $env:UVBOX_INSTALL_DIR,
    [switch] $NoModifyPath = ("$env:UVBOX_NO_MODIFY_PATH" -notin '', '0', 'false')
  )
  Set-StrictMode -Off
  $ErrorActionPreference = 'Stop'

  # The build puts its settings here.
  $name = ''
  $commands = @()
  $downloads = @{}
  # End of the settings.

  function Stop-Install($cause, $hint) {
    Write-Host "error: $cause" -ForegroundColor Red
    Write-Host "hint: $hint"
    throw "$name was not installed"
  }

  function Write-Caution($text) { Write-Host "warning: $text" -ForegroundColor Yellow }

  function Get-Cause($failure) { $failure.Exception.GetBaseException().Message.Trim().TrimEnd('.') }

  function Invoke-Step($failureText, $hint, $work) {
    try { & $work } catch { Stop-Install "${failureText}: $(Get-Cause $_)" $hint }
  }

  function Select-Target {
    # The process's own variable says x86 in a 32-bit PowerShell, and AMD64 under emulation on ARM.
    $processor = [Environment]::GetEnvironmentVariable('PROCESSOR_ARCHITECTURE', 'Machine')
    $usable = @()
    if ($processor -eq 'ARM64') { $usable += 'aarch64-pc-windows-msvc' }
    # On ARM, x64 programs need Windows 11.
    if ($processor -eq 'AMD64' -or ($usable -and [Environment]::OSVersion.Version.Build -ge 22000)) {
      $usable += 'x86_64-pc-windows-msvc'
    }
    foreach ($each in $usable) { if ($downloads.ContainsKey($each)) { return $each } }
    $machine = "$([Environment]::OSVersion) $processor".Trim()
    Stop-Install "this script cannot install $name on this machine ($machine); it has $($downloads.Keys -join ', ')" `
      'on Linux and macOS, use install.sh; on Windows, ask the publisher for a build'
  }

  function Get-AddressLogin([uri] $address) {
    if (-not $address.UserInfo) { return }
    $user, $password = $address.UserInfo -split ':', 2
    [Net.NetworkCredential]::new([uri]::UnescapeDataString($user), [uri]::UnescapeDataString("$password"))
  }

  function Get-NetrcLogin([uri] $address) {
    $file = if ($env:NETRC) { $env:NETRC } elseif ($env:HOME) { "$env:HOME\.netrc" } else { "$env:USERPROFILE\.netrc" }
    if (-not [IO.File]::Exists($file)) { return }
    $text = [IO.File]::ReadAllText($file)
    $field = '(login|password|account)\s+(?:"([^"]*)"|(\S+))'
    foreach ($entry in "machine\s+$([regex]::Escape($address.Host))", 'default') {
      if ($text -notmatch "(?<!\S)$entry(\s+$field)+") { continue }
      $found = @{ login = ''; password = '' }
      foreach ($each in [regex]::Matches($Matches[0], "(?<=\s)$field")) {
        $found[$each.Groups[1].Value] = $each.Groups[2].Value + $each.Groups[3].Value
      }
      return [Net.NetworkCredential]::new($found.login, $found.password)
    }
  }

  # Windows PowerShell follows the system's proxy by itself, but not the variables that the app and uv follow.
  function Set-RequestProxy($request) {
    $address = $request.RequestUri
    $proxy = [Environment]::GetEnvironmentVariable("$($address.Scheme)_proxy")
    if (-not $proxy) { $proxy = $env:ALL_PROXY }
    if (-not $proxy) { return }
    foreach ($rule in "$env:NO_PROXY" -split '[\s,]+') {
      if ($rule -eq '*' -or ".$($address.Host)".EndsWith('.' + $rule.TrimStart('*', '.').ToLowerInvariant())) {
        $request.Proxy = $null
        return
      }
    }
    if ($proxy -notmatch '://') { $proxy = "http://$proxy" }
    $proxy = [uri]::new($proxy)
    $request.Proxy = [Net.WebProxy]::new("$($proxy.Scheme)://$($proxy.Authority)")
    $request.Proxy.Credentials = Get-AddressLogin $proxy
  }

  function New-DownloadRequest([uri] $address) {
    $request = [Net.WebRequest]::Create($address)
    if ($address.IsFile) { return $request }
    # Zero leaves the choice to Windows. Any other setting may lack TLS 1.2.
    if ([int] [Net.ServicePointManager]::SecurityProtocol -ne 0) {
      [Net.ServicePointManager]::SecurityProtocol = [Net.ServicePointManager]::SecurityProtocol -bor 3072
    }
    $request.UserAgent = 'uvbox'
    Set-RequestProxy $request
    $login = Get-AddressLogin $address
    if (-not $login) { $login = Get-NetrcLogin $address }
    if ($login) {
      $bytes = [Text.Encoding]::UTF8.GetBytes("$($login.UserName):$($login.Password)")
      $request.Headers.Add('Authorization', "Basic $([Convert]::ToBase64String($bytes))")
      # A redirect drops that header. This gives the login again, and only to the same origin.
      $logins = [Net.CredentialCache]::new()
      $logins.Add([uri] "$($address.Scheme)://$($address.Authority)/", 'Basic', $login)
      $request.Credentials = $logins
    }
    $request
  }

  # Returns the file's sha256.
  function Save-Download($url, $path) {
    $file = [IO.File]::Create($path)
    $response = $null
    try {
      $response = (New-DownloadRequest ([uri]::new($url))).GetResponse()
      $copying = $response.GetResponseStream().CopyToAsync($file)
      # Ctrl+C takes effect only between statements.
      while (-not $copying.Wait(200)) { }
      $file.Position = 0
      [BitConverter]::ToString([Security.Cryptography.SHA256]::Create().ComputeHash($file)).Replace('-', '')
    } finally {
      $file.Dispose()
      if ($response) { $response.Close() }
    }
  }

  function Expand-Download($kind, $path, $destination) {
    if ($kind -ne 'archive') { return [IO.File]::Copy($path, $destination) }
    Add-Type -AssemblyName System.IO.Compression.FileSystem
    $zip = [IO.Compression.ZipFile]::OpenRead($path)
    try { [IO.Compression.ZipFileExtensions]::ExtractToFile($zip.Entries[0], $destination) } finally { $zip.Dispose() }
  }

  # Every version of the app has its name in the file's properties.
  function Test-ForeignFile($path) {
    if (-not [IO.File]::Exists($path)) { return [IO.Directory]::Exists($path) }
    [Diagnostics.FileVersionInfo]::GetVersionInfo($path).InternalName -ne $name
  }

  # Puts the program at the first path, and links to it at the others: at all of them, or at none.
  function Set-ProgramFiles($kind, $path, $programs) {
    $first = "$($programs[0]).$runId.new"
    $renamed = @()
    try {
      Expand-Download $kind $path $first
      foreach ($program in $programs | Select-Object -Skip 1) {
        $draft = "$program.$runId.new"
        try { $null = New-Item -ItemType HardLink -Path $draft -Value $first } catch { [IO.File]::Copy($first, $draft) }
      }
      # A running program can be renamed, but neither replaced nor deleted.
      foreach ($program in $programs) {
        foreach ($rename in ($program, "$program.$runId.old"), ("$program.$runId.new", $program)) {
          if ($rename[0] -eq $program -and -not [IO.File]::Exists($program)) { continue }
          [IO.File]::Move($rename[0], $rename[1])
          $renamed = , $rename + $renamed
        }
      }
      $renamed = @()
    } finally {
      foreach ($rename in $renamed) { [IO.File]::Move($rename[1], $rename[0]) }
      # What still runs stays until the next install.
      foreach ($file in [IO.Directory]::GetFiles([IO.Path]::GetDirectoryName($first))) {
        if ($file -match "^(.+)\.($runId\.new|[0-9a-f]{32}\.old)$" -and $programs -contains $Matches[1]) {
          try { [IO.File]::Delete($file) } catch { }
        }
      }
    }
  }

  function Split-PathList($list) {
    [Environment]::ExpandEnvironmentVariables("$list").Replace('"', '') -split ';' -ne '' -replace '\\+$'
  }

  # SetEnvironmentVariable would expand the other entries, and change the value's type.
  function Add-ToUserPath($folder) {
    $key = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey('Environment')
    try {
      $list = $key.GetValue('Path', '', [Microsoft.Win32.RegistryValueOptions]::DoNotExpandEnvironmentNames)
      if ((Split-PathList $list) -contains $folder.TrimEnd('\')) { return }
      if ($list -isnot [string]) { throw 'its value in the registry is not text' }
      if ("Path=$folder;$list".Length -ge 32767) { throw 'it is as long as Windows allows' }
      $kind = [Microsoft.Win32.RegistryValueKind]::ExpandString
      if ($key.GetValueNames() -contains 'Path') { $kind = $key.GetValueKind('Path') }
      $key.SetValue('Path', $(if ($list) { "$folder;$list" } else { $folder }), $kind)
    } finally {
      $key.Close()
    }
    # Deleting a variable that does not exist makes .NET tell Explorer to read them all again.
    [Environment]::SetEnvironmentVariable("UVBOX_$runId", [NullString]::Value, 'User')
    Write-Host "Added $folder to your PATH. Other terminals that are open now need a restart."
  }

  function Add-ToPath($folder) {
    $isMissing = (Split-PathList $env:Path) -notcontains $folder.TrimEnd('\')
    if ($NoModifyPath) {
      if ($isMissing) { Write-Host "$folder is not on PATH. Add it there to run $name by its name." }
      return
    }
    if ($folder.Contains(';')) { throw 'its name has a semicolon' }
    if ($env:GITHUB_PATH) { [IO.File]::AppendAllText($env:GITHUB_PATH, "$folder`r`n") }
    Add-ToUserPath $folder
    if ($isMissing) { $env:Path = "$folder;$env:Path" }
    # A new terminal has the machine's entries before the user's.
    foreach ($entry in Split-PathList "$([Environment]::GetEnvironmentVariable('Path', 'Machine'));$env:Path") {
      if ($entry -eq $folder.TrimEnd('\')) { return }
      if ([IO.File]::Exists("$entry\$name.exe")) {
        return Write-Caution "$entry\$name.exe comes earlier on PATH, and runs in its place"
      }
    }
  }

  function Install-Commands($kind, $path, $folder) {
    if (-not $folder) { $folder = [IO.Path]::Combine("$env:USERPROFILE", '.local\bin') }
    $programs = @([IO.Path]::Combine($folder, "$name.exe"))
    $linked = @()
    foreach ($command in $commands) {
      $program = [IO.Path]::Combine($folder, "$command.exe")
      if (Test-ForeignFile $program) {
        Write-Caution "$program belongs to something else, and stayed"
      } else {
        $programs += $program
        $linked += $command
      }
    }
    Invoke-Step "cannot write $($programs[0])" "close what uses it, or $another" {
      $null = [IO.Directory]::CreateDirectory($folder)
      Set-ProgramFiles $kind $path $programs
    }
    Write-Host "Installed $($programs[0])$(if ($linked) { ", with the commands $($linked -join ' ')" })"
    try { Add-ToPath $folder } catch { Write-Caution "cannot add $folder to PATH: $(Get-Cause $_)" }
  }

  function Invoke-SetupProgram($path, $folder) {
    $start = [Diagnostics.ProcessStartInfo]::new($path, '/S')
    # The folder is the whole rest of the command line, and needs no quotes.
    if ($folder) { $start.Arguments += " /D=$folder" }
    $start.UseShellExecute = $false
    $start.RedirectStandardError = $true
    $start.StandardErrorEncoding = [Text.Encoding]::UTF8
    Write-Host "Setting up $name"
    $process = Invoke-Step 'cannot start the setup program' 'check whether an antivirus program or a policy blocks it' {
      [Diagnostics.Process]::Start($start)
    }
    $messages = $process.StandardError.ReadToEndAsync()
    while (-not $process.WaitForExit(200)) { }
    if ($process.ExitCode -eq 0) { return Write-Host "Installed $name. It is in the Start menu." }
    if ($messages.Wait(2000)) { Write-Host $messages.Result.Trim() }
    Stop-Install "the setup program ended with the exit code $($process.ExitCode)" 'see its messages above'
  }

  if ($ExecutionContext.SessionState.LanguageMode -ne 'FullLanguage') {
    Stop-Install 'a policy restricts PowerShell on this machine' "download $name with a browser, or ask your administrator"
  }
  $another = 'set $env:UVBOX_INSTALL_DIR to a writable folder with free space'
  $runId = [guid]::NewGuid().ToString('N')
  $target = Select-Target
  $download = $downloads[$target]
  if ($Dir) {
    # .NET does not know PowerShell's current folder, or `~`.
    $Dir = Invoke-Step "cannot use the folder $Dir" $another {
      $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Dir) -replace '(?<!:)\\+$'
    }
  }
  $scratch = [IO.Path]::Combine([IO.Path]::GetTempPath(), "uvbox-$runId")
  $saved = [IO.Path]::Combine($scratch, $download.file)
  try {
    Write-Host "Downloading $name for $target"
    $hint = "check the network, any proxy or login, and the disk's free space, and run this again"
    $sha256 = Invoke-Step "cannot download $($download.shown)" $hint {
      $null = [IO.Directory]::CreateDirectory($scratch)
      Save-Download $download.url $saved
    }
    if ($sha256 -ne $download.sha256) {
      Stop-Install "$($download.shown) is not the file that this script was made for: its sha256 differs" `
        'a proxy or a login page may have answered in its place; tell the publisher if this lasts'
    }
    if ($download.kind -eq 'setup') { Invoke-SetupProgram $saved $Dir } else { Install-Commands $download.kind $saved $Dir }
  } finally {
    try { [IO.Directory]::Delete($scratch, $true) } catch { }
  }
} @args
