//go:build unix

package examples

import (
	"context"
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/wanderlock/wanderlock/faults"
	"github.com/wanderlock/wanderlock/supervisor"
)

// startPostgres runs a server of its own on loopback.
func startPostgres(t *testing.T) *sql.DB {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // where Debian has it
	if onPath, err := exec.LookPath("initdb"); err == nil {
		found = append(found, onPath)
	}
	if len(found) == 0 {
		t.Skip("PostgreSQL is not installed: initdb is neither on the PATH nor under /usr/lib/postgresql")
	}
	dir, err := os.MkdirTemp("", "postgres") // t.TempDir is closed to other users
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	var as *syscall.Credential
	if os.Getuid() == 0 { // the server refuses to run as root
		nobody, err := user.Lookup("nobody")
		require.NoError(t, err)
		id, _ := strconv.Atoi(nobody.Uid)
		as = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
		require.NoError(t, os.Chown(dir, id, id))
	}
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(filepath.Dir(found[0]), name), append(args, "-D", dir)...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: as}
		return cmd
	}
	out, err := command("initdb", "--username=test", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync").CombinedOutput()
	require.NoError(t, err, "%s", out)

	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	port := free.Addr().(*net.TCPAddr).Port
	require.NoError(t, free.Close())
	server := command("postgres", "-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", "", "-F")
	require.NoError(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Signal(os.Interrupt)
		_ = server.Wait()
	})
	db, err := sql.Open("pgx", fmt.Sprintf("postgres://test@127.0.0.1:%d/postgres?sslmode=disable&default_query_exec_mode=describe_exec", port))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	require.Eventually(t, func() bool { return db.PingContext(t.Context()) == nil }, time.Minute, 20*time.Millisecond)
	return db
}

// manualSQL returns the two statements that the manual shows.
func manualSQL(t *testing.T) (create, update string) {
	t.Helper()
	page, err := os.ReadFile("../../docs/embedding.md")
	require.NoError(t, err)
	m := regexp.MustCompile("(?s)```sql\n(CREATE .*?;)\n(UPDATE .*?;)\n```").FindSubmatch(page)
	require.NotNil(t, m)
	return string(m[1]), string(m[2])
}

func TestPostgresRefusesTheWriteOfADeposedHolder(t *testing.T) {
	db, ctx := startPostgres(t), t.Context()
	create, update := manualSQL(t)
	run := func(query string, args ...any) int64 {
		result, err := db.ExecContext(ctx, query, args...)
		require.NoError(t, err)
		rows, _ := result.RowsAffected()
		return rows
	}
	sys := startSystem(t, supervisor.WithTimeout(200*time.Millisecond))
	deposed, err := sys.Node("0").Lock("job/7").Acquire(ctx)
	require.NoError(t, err)
	require.NoError(t, sys.Inject(ctx, faults.Partition("0")))
	successor, err := sys.Node("1").Lock("job/7").Acquire(ctx)
	require.NoError(t, err)
	require.ErrorIs(t, context.Cause(deposed.Context()), supervisor.ErrNoMajority)

	for _, collation := range []string{"C", "en-US-x-icu"} {
		run("DROP TABLE IF EXISTS jobs")
		run(create)
		run(fmt.Sprintf("ALTER TABLE jobs ALTER fence TYPE text COLLATE %q", collation))
		run("INSERT INTO jobs (id) VALUES (7)")
		assert.EqualValues(t, 1, run(update, deposed.Fence(), "begun", 7))
		assert.EqualValues(t, 1, run(update, successor.Fence(), "taken over", 7))
		assert.EqualValues(t, 0, run(update, deposed.Fence(), "stale", 7))
		assert.EqualValues(t, 1, run(update, successor.Fence(), "done", 7))
		var stored supervisor.Fence
		require.NoError(t, db.QueryRowContext(ctx, "SELECT fence FROM jobs WHERE state = 'done'").Scan(&stored))
		assert.Equal(t, successor.Fence(), stored)

		// Digits and letters in each field, where a collation for words could go its own way.
		var texts []string
		for field := range 6 {
			for _, value := range []int{0x9, 0xa, 0x10, 0x1f, 0xa0, 0xfa} {
				fields := []any{0, 0, 0, 0, 0, 0}
				fields[field] = value
				texts = append(texts, fmt.Sprintf("%016x-%08x-%016x-%08x-%08x-%08x", fields...))
			}
		}
		rows, err := db.QueryContext(ctx, fmt.Sprintf("SELECT f FROM unnest($1::text[]) f ORDER BY f COLLATE %q", collation), texts)
		require.NoError(t, err)
		var sorted []supervisor.Fence
		for rows.Next() {
			require.NoError(t, rows.Scan(&stored))
			sorted = append(sorted, stored)
		}
		require.NoError(t, rows.Err())
		assert.Len(t, sorted, len(texts))
		assert.True(t, slices.IsSortedFunc(sorted, supervisor.Fence.Compare), collation)
	}
}
