@echo off
rem Double-click to open CPCE on Windows. Any arguments go to the cpce command.
setlocal
title CPCE
set "STATUS=1"
if exist "%~dp0run.py" goto find_python
if not exist "%~dp0python\python.exe" goto not_unpacked

rem The bundle has a Python of its own.
"%~dp0python\python.exe" -m dashboard.cli %*
goto finished

:find_python
rem Any Python 3 will do here, since run.py finds one that is supported.
rem Without Python, "python" is a shortcut to the Microsoft Store, which fails this test.
set "PYTHON=py -3"
%PYTHON% -c "" >nul 2>&1
if not errorlevel 1 goto start
set "PYTHON=python"
%PYTHON% -c "import sys; sys.exit(sys.version_info[0] != 3)" >nul 2>&1
if not errorlevel 1 goto start
set "INSTALLED=%LOCALAPPDATA%\Programs\Python\Python"
for %%V in (311 312 313 314) do if exist "%INSTALLED%%%V\python.exe" set PYTHON="%INSTALLED%%%V\python.exe"
%PYTHON% -c "import sys; sys.exit(sys.version_info[0] != 3)" >nul 2>&1
if not errorlevel 1 goto start
echo CPCE needs Python, and none was found on this computer.
echo Install Python 3.13 from python.org, with the installer marked 64-bit, then double-click this file again.
goto failed

:start
%PYTHON% "%~dp0run.py" %*

:finished
set "STATUS=%errorlevel%"
if "%STATUS%"=="0" exit /b 0
goto failed

:not_unpacked
echo This file must stay in the CPCE folder. If that is a zip, right-click it and choose Extract All first.

:failed
pause 1>&2
exit /b %STATUS%
