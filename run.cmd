@echo off
rem Sets DispatchDesk up in .venv on first use, then:
rem   run                 opens the desk
rem   run COMMAND ...     runs `dispatchdesk COMMAND ...`
rem   run test [ARGS]     runs the tests
rem   run lint            runs ruff, mypy and import-linter
setlocal
set "root=%~dp0"
set "venv=%~dp0.venv"
set "bin=%~dp0.venv\Scripts"
set "extra=terrain"
if "%~1"=="test" set "extra=test"
if "%~1"=="lint" set "extra=test"

if exist "%bin%\pip.exe" goto install
rem PYTHON may name an interpreter. Otherwise it is Python's launcher, or the one on the PATH.
set launcher=python
where /q py && set launcher=py -3
if defined PYTHON set launcher="%PYTHON:"=%"
%launcher% -c "import sys; sys.exit(sys.version_info < (3, 11))" 2>nul || goto no_python
%launcher% -m venv "%venv%" || goto failed

:install
fc /b "%root%pyproject.toml" "%venv%\installed-%extra%" >nul 2>&1 && goto ready
>&2 echo Installing DispatchDesk and its libraries into .venv. This takes a minute or two.
"%bin%\python.exe" -m pip install -q --disable-pip-version-check -e "%root%.[%extra%]" >&2 || goto failed
if "%extra%"=="terrain" goto installed
rem The tests' independent DC-09 sender asks for the abandoned pycrypto; pycryptodome serves it.
"%bin%\python.exe" -m pip install -q --disable-pip-version-check --no-deps dc09-spt==0.0.4 >&2 || goto failed
:installed
copy /b /y "%root%pyproject.toml" "%venv%\installed-%extra%" >nul

:ready
if "%~1"=="test" goto test
if "%~1"=="lint" goto lint
"%bin%\dispatchdesk.exe" %*
exit /b %errorlevel%

:test
cd /d "%root%"
"%bin%\python.exe" -m pytest -q -n auto --maxprocesses 4 %2 %3 %4 %5 %6 %7 %8 %9
exit /b %errorlevel%

:lint
cd /d "%root%"
"%bin%\ruff.exe" check . || exit /b 1
"%bin%\ruff.exe" format --check . || exit /b 1
for %%p in (linux win32 darwin) do (
  "%bin%\mypy.exe" --platform %%p --cache-dir .mypy_cache\%%p || exit /b 1
)
"%bin%\lint-imports.exe"
exit /b %errorlevel%

:no_python
>&2 echo DispatchDesk needs Python 3.11 or newer. Install it, or name it: set PYTHON=C:\Python312\python.exe
goto stop

:failed
>&2 echo The set-up failed, for the reason above. Mend that, or delete .venv, and start run again.

:stop
rem After a double click the window would close before the message is read.
if "%~1"=="" pause
exit /b 1
