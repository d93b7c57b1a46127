package roster

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/stepgate/stepgate/internal/audit"
	"github.com/stepgate/stepgate/internal/operator/userfile"
	"github.com/stepgate/stepgate/internal/store"
)

// Import adds the users of a file. What is wrong with the file is in the report, and is no error.
func (s Service) Import(ctx context.Context, file io.Reader, options userfile.Options, dryRun bool) (ImportReport, error) {
	report := ImportReport{DryRun: dryRun, IgnoredColumns: []string{}, Faults: []userfile.Fault{}}
	err := s.importInto(ctx, file, options, &report)
	if fault, ok := errors.AsType[userfile.Fault](err); ok {
		report.addFault(fault)
		return report, nil
	}
	if store.Duplicate(err) {
		err = errors.New("someone took an address of the file meanwhile, so nothing was imported; run the import again to see the line")
	}
	return report, err
}

func (s Service) importInto(ctx context.Context, file io.Reader, options userfile.Options, report *ImportReport) error {
	options.Now = s.Now()
	reader, err := userfile.NewReader(file, options)
	if err != nil {
		return err
	}
	report.FromArray = reader.IsArray()
	tx, err := s.begin(ctx, pgx.TxOptions{IsoLevel: pgx.ReadCommitted})
	if err != nil {
		return err
	}
	defer rollBack(ctx, tx)
	q := store.New(tx)

	if err := s.stage(ctx, tx, reader, report); err != nil {
		return err
	}
	s.Progress(Checking, report.Rows)
	if err := check(ctx, q, options.Provider, report); err != nil || report.FaultCount > 0 {
		return err
	}
	counts, err := q.CountImportRows(ctx)
	if err != nil {
		return err
	}
	report.Imported, report.WithMFA, report.Disabled = counts.Users, counts.Secrets, counts.Disabled
	report.SecretsDropped, report.SecretsPresumed = counts.Dropped, counts.Presumed
	report.WithoutPassword = counts.Passwordless
	if report.DryRun {
		return nil
	}

	s.Progress(Writing, report.Imported)
	if err := q.AddImportedUsers(ctx); err != nil {
		return err
	}
	if err := q.ForgetImportedFormerLinks(ctx, options.Provider); err != nil {
		return err
	}
	if err := q.AddImportedLinks(ctx, options.Provider, s.Now()); err != nil {
		return err
	}
	origin := audit.Operator
	err = q.AddImportEvents(ctx, store.AddImportEventsParams{Kind: string(audit.Imported), Source: origin.Source, Client: origin.Client, Now: s.Now()})
	if err != nil {
		return err
	}
	err = q.AddImportedLinkEvents(ctx, store.AddImportedLinkEventsParams{
		Kind: string(audit.CallerLinked), Provider: options.Provider, Source: origin.Source, Client: origin.Client, Now: s.Now(),
	})
	if err != nil {
		return err
	}
	return tx.Commit(ctx)
}

// check reports the staged rows that clash with each other or with a user,
// and takes out those of users who are here already.
func check(ctx context.Context, q *store.Queries, provider string, report *ImportReport) error {
	for _, prepare := range []func(context.Context) error{q.LockImports, q.AnalyzeImportRows, q.AvoidNestedLoops} {
		if err := prepare(ctx); err != nil {
			return err
		}
	}
	repeats, err := q.RepeatedImportRows(ctx, maxFaults)
	if err != nil {
		return err
	}
	for _, row := range repeats {
		report.addFault(userfile.Fault{Line: row.Line, Column: row.Field, Detail: fmt.Sprintf("is the same as on line %d", row.FirstLine)})
	}
	if len(repeats) > 0 {
		report.FaultCount += repeats[0].Total - int64(len(repeats))
	}

	unlinked, err := q.UnlinkedExistingRows(ctx, provider, maxFaults)
	if err != nil {
		return err
	}
	for _, row := range unlinked {
		report.addFault(userfile.Fault{Line: row.Line, Column: "subject", Detail: "is for an address that has an account without that link; make it with stepgate users link"})
	}
	if len(unlinked) > 0 {
		report.FaultCount += unlinked[0].Total - int64(len(unlinked))
	}

	existing, err := q.SkipExistingUsers(ctx)
	if err != nil {
		return err
	}
	moved, err := q.SkipImportedUsers(ctx, string(audit.Imported))
	if err != nil {
		return err
	}
	report.Skipped = existing + moved

	conflicts, err := q.ConflictingImportRows(ctx, provider, maxFaults)
	if err != nil {
		return err
	}
	for _, row := range conflicts {
		report.addFault(userfile.Fault{Line: row.Line, Column: row.Field, Detail: fmt.Sprintf("belongs to another user, %q", row.Holder)})
	}
	if len(conflicts) > 0 {
		report.FaultCount += conflicts[0].Total - int64(len(conflicts))
	}
	return nil
}
